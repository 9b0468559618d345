pixvem_add_layer(run PUBLIC pixvem_plane_vem pixvem_plane_fem pixvem_volume_hho pixvem_volume_voxel
                 pixvem_input pixvem_output_formats nlohmann_json::nlohmann_json)
