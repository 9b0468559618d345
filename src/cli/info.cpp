#include <fmt/core.h>

#include "cli/command.hpp"

namespace pixvem::cli {

void run_info(const InfoOptions& options, const CommonOptions& /*common*/) {
  const Image image = read_image(options.image, options.read);
  fmt::print("{} x {} x {}, {}\n", image.shape[0], image.shape[1], image.shape[2],
             dtype_name(image));
}

}  // namespace pixvem::cli
