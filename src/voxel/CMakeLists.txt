pixvem_add_layer(voxel PUBLIC pixvem_volume)
