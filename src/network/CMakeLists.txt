pixvem_add_layer(network PUBLIC pixvem_model)
