"""What a paper derives for a compartmental epidemic model, in the form in which it prints it."""
