pixvem_add_layer(model PUBLIC pixvem_image pixvem_linear)
