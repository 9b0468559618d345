pixvem_add_layer(analysis PUBLIC pixvem_solver)
