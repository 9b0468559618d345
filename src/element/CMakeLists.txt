pixvem_add_layer(element PUBLIC pixvem_mesh)
