// The pictures of a report.
#pragma once

#include <optional>
#include <vector>

#include "output/figures.hpp"

namespace pixvem {

/// Of one load case.
struct CaseViews {
  std::vector<Figure> slices;  ///< the middle ones
  std::optional<Profile> profile;

  // Of a volume.
  std::vector<HtmlFigure> reliefs;
  HtmlSteps pages;
  std::optional<Table> bottlenecks;
};

/// Unless the fields are whole, all ranks must ask together. Only the first gets the pictures.
CaseViews view_case(const Problem& problem, const Report::Case& load_case, const Fields& fields,
                    const GridSamples& samples);

/// Pages of a volume's image, alone and under its segmentation.
HtmlSteps view_scan(const Domain& domain);

}  // namespace pixvem
