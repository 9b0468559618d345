pixvem_add_layer(baseline PUBLIC pixvem_solver)
