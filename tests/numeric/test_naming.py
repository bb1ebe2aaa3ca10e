from derive.numeric.naming import point_names


def test_names_list_the_nonzero_variables_and_number_the_points_of_a_face(case):
    model = case("x: -x; y: -y; z: -z")
    faces = [model.face(names) for names in ("", "x", "x", "x z", "x y z")]
    assert point_names(model.paper, faces) == ["E_0", "E_1_1", "E_1_2", "E_13", "E_star"]


def test_a_numbered_point_does_not_take_the_name_of_another_face(case):
    model = case("; ".join(f"x{i}: -x{i}" for i in range(1, 11)))
    faces = [model.face(names) for names in ("x1", "x1", "x1 x2")]
    assert point_names(model.paper, faces) == ["E_1_1", "E_1_2x", "E_1_2"]
