pixvem_add_layer(simulate PUBLIC pixvem_model
                 PRIVATE pixvem_flow pixvem_network pixvem_plane pixvem_volume)
