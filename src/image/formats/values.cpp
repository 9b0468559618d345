#include "image/formats/values.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "image/formats/channels.hpp"
#include "image/formats/palette.hpp"
#include "image/formats/samples.hpp"

namespace pixvem::formats {
namespace {

void read_channels(Source& source, const Box& box, bool by_colour, Image& image) {
  read_samples(source, box, image);
  if (by_colour) {
    apply_palettes(source.header().palettes, box, image);
  }
}

/// A few whole pages, spread over the stack.
void survey_pages(Source& source, bool by_colour, ChannelSurvey& survey) {
  const auto [nx, ny, nz] = source.header().shape;
  const std::int64_t count = std::min<std::int64_t>(nz, 9);
  for (std::int64_t i = 0; i < count; ++i) {
    const std::int64_t k = count == 1 ? 0 : i * (nz - 1) / (count - 1);
    Image page;
    read_channels(source, {{0, 0, k}, {nx, ny, k + 1}}, by_colour, page);
    survey.add(page.values);
  }
}

}  // namespace

void read_values(Source& source, const Box& box, const OpenSource& open, Image& image) {
  const Header& header = source.header();
  const bool indexed = !header.palettes.empty() && header.channels == 1;
  const bool by_colour = indexed && is_read_by_colour(header.palettes, image);
  if (!header.meaning.empty() && !by_colour) {
    image.notes.push_back("values are " + header.meaning);
  }
  source.limit_to(box);
  read_channels(source, box, by_colour, image);
  if (by_colour || header.channels > 1) {
    ChannelSurvey survey(by_colour ? 4 : header.channels);
    survey.add(image.values);
    if (box.shape() != header.shape) {
      survey_pages(*open(), by_colour, survey);
    }
    survey.merge(header.lossy, image);
  } else if (indexed) {
    warn_of_palette(header.palettes[box.begin[2] % header.palettes.size()], image);
  }
  if (header.lossy) {
    image.notes.emplace_back(
        "JPEG is lossy, and scatters a mask's values: select by a threshold, as in 0:127");
  }
  if (header.may_have_data_bar && box.end[1] == header.shape[1]) {
    image.warnings.push_back(fmt::format(
        "the last rows may be the microscope's data bar: --crop :,:N keeps the first N of the {}",
        header.shape[1]));
  }
}

}  // namespace pixvem::formats
