<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4">
  <model id="gestation">
    <listOfCompartments><compartment id="pond" size="10"/></listOfCompartments>
    <listOfSpecies>
      <species id="x" compartment="pond" initialAmount="12"/>
      <species id="y" compartment="pond" initialConcentration="0.5"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="r" value="1"/>
      <parameter id="K" value="8"/>
      <parameter id="a" value="1"/>
      <parameter id="e" value="0.5"/>
      <parameter id="d" value="0.5"/>
      <parameter id="tau" value="0.5"/>
    </listOfParameters>
    <listOfReactions>
      <reaction id="growth">
        <listOfProducts><speciesReference species="x"/></listOfProducts>
        <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply><times/><ci>pond</ci><ci>r</ci><ci>x</ci>
            <apply><minus/><cn>1</cn><apply><divide/><ci>x</ci><ci>K</ci></apply></apply>
          </apply>
        </math></kineticLaw>
      </reaction>
      <reaction id="predation">
        <listOfReactants><speciesReference species="x"/></listOfReactants>
        <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply><times/><ci>pond</ci><ci>a</ci><ci>x</ci><ci>y</ci></apply>
        </math></kineticLaw>
      </reaction>
      <reaction id="birth">
        <listOfProducts><speciesReference species="y"/></listOfProducts>
        <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply><times/><ci>pond</ci><ci>e</ci><ci>a</ci>
            <apply><csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/delay"/>
              <apply><times/><ci>x</ci><ci>y</ci></apply><ci>tau</ci>
            </apply>
          </apply>
        </math></kineticLaw>
      </reaction>
      <reaction id="death">
        <listOfReactants><speciesReference species="y"/></listOfReactants>
        <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply><times/><ci>pond</ci><ci>d</ci><ci>y</ci></apply>
        </math></kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
