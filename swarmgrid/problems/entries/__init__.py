"""Each catalogue problem's name, formula, box, best known value and a point that attains it."""
