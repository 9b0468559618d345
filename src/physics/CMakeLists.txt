pixvem_add_layer(physics PUBLIC pixvem_element)
