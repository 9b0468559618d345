// The keys and lines that say what an image was taken for, and where its pixels went.

#include <algorithm>

#include <fmt/ranges.h>

#include "output/presentation.hpp"

namespace pixvem {
namespace {

Json groups_json(const std::vector<ValueGroup>& groups) {
  Json::object_t by_value;
  for (const ValueGroup& group : groups) {
    by_value.emplace_back(group.name(), group.pixels);  // without a search: the names differ
  }
  return by_value;
}

std::string describe_basis(const Survey& survey) {
  static const Names reasons{"as given", "judged by their edges; --values overrides that",
                             "since the selection cuts them at no grey level"};
  return fmt::format("{}, {}{}", name_of(survey.values, value_kind_names),
                     name_of(survey.basis, reasons),
                     survey.is_rounded ? "; rounded to whole numbers" : "");
}

/// As in "349 voxels of 1", or "7069 voxels: 6720 of 255, 349 of 1".
std::string describe_pixels(const std::vector<ValueGroup>& groups, const Domain& domain) {
  return fmt::format("{} {}{}", pixels_in(groups), domain.pixels_name(),
                     groups.empty()       ? ""
                     : groups.size() == 1 ? " of " + groups[0].name()
                                          : ": " + describe_groups(groups));
}

}  // namespace

void present_survey(const Domain& domain, Presentation& out) {
  const Survey& survey = domain.survey;
  const Census& census = survey.census;
  const auto sizes = std::span(domain.grid.placement.pixel_size).first(domain.dimension);
  const std::string& unit = domain.grid.unit;

  Json selected = Json::array();
  std::vector<ValueGroup> present;
  for (std::size_t i = 0; i < census.selected.size(); ++i) {
    selected.push_back(
        {{"select", to_string(domain.selections[i])}, {"pixels", census.selected[i].pixels}});
    if (census.selected[i].pixels > 0) {
      present.push_back(census.selected[i]);
    }
  }
  out.json.update({{"value_kind", name_of(survey.values, value_kind_names)},
                   {"selected", selected},
                   {"left_out",
                    {{"pixels", pixels_in(census.left_out) + census.not_finite},
                     {"by_value", groups_json(census.left_out)},
                     {"not_finite", census.not_finite}}}});

  KeyValues lines{
      {"pixel size", fmt::format("{:g}{}", fmt::join(sizes, " x "),
                                 unit.empty() ? ", with no unit" : " " + text::excerpt(unit))},
      {"values", describe_basis(survey)},
      {"selected", describe_pixels(present, domain)},
      {"left out",
       describe_pixels(census.left_out, domain) +
           (census.not_finite > 0 ? fmt::format("; and {} that are not finite", census.not_finite)
                                  : "")}};
  if (const auto& scanner = survey.scanner) {
    out.json["scanner"] = {{"levels", {scanner->dark, scanner->bright}},
                           {"blur", scanner->blur},
                           {"noise", scanner->noise},
                           {"misfit", scanner->misfit},
                           {"explains_image", scanner->explains_image()}};
    lines.emplace_back(
        "scanner",
        scanner->explains_image()
            ? fmt::format(
                  "grey levels {:.4g} and {:.4g}, blur {:.2f} {}, noise {:.1f} % of the contrast",
                  scanner->dark, scanner->bright, scanner->blur, domain.pixels_name(),
                  100 * scanner->noise)
            : "the image is more than two grey levels with blur and noise");
  }
  if (const auto& specimen = survey.specimen) {
    const std::int64_t outside = pixel_count(specimen->whole) - pixels_in(census.selected) -
                                 pixels_in(census.left_out) - census.not_finite;
    out.json["outside"] = {{"pixels", outside}, {"crop", specimen->crop()}};
    lines.emplace_back(
        "outside", fmt::format("{} {}, {}", outside, domain.pixels_name(), specimen->describe()));
  }
  out.summary.insert(out.summary.begin() + 1, lines.begin(), lines.end());
}

}  // namespace pixvem
