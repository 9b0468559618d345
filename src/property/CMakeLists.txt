pixvem_add_layer(property PUBLIC pixvem_run)
