#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace pixvem::cli {

/// Shows the progress of long work on standard error: a bar on a terminal, and elsewhere one line
/// for each task. Quick work shows nothing.
void show_progress();

/// "pixvem: <kind>: <message>" on standard error.
void print_message(std::string_view kind, std::string_view message);
void print_warnings(const std::vector<std::string>& warnings);

}  // namespace pixvem::cli
