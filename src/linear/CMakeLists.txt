pixvem_add_layer(linear PUBLIC pixvem_math)
