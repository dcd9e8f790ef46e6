"""One module for each rule, named after its id, and the judge that asks them."""
