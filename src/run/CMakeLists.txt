pixvem_add_layer(run PUBLIC pixvem_problem pixvem_output nlohmann_json::nlohmann_json)
