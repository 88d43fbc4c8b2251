"""What goes beyond the paper's search: transpositions, proofs, GRAVE and a learnt value. Private."""
