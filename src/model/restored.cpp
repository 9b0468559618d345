#include "model/restored.hpp"

#include <utility>

#include "restoration/restored_source.hpp"

namespace pixvem {
namespace {

bool lies_between_levels(double threshold, const restoration::Scanner& scanner) {
  return scanner.dark < threshold && threshold < scanner.bright;
}

void require_restorable(const Domain& domain) {
  const Survey& survey = domain.survey;
  const auto refuse = [](const std::string& cause) {
    throw InputError("the surface cannot be restored: {}. --surface smooth needs no restoration",
                     cause);
  };
  if (domain.has_exact_shapes()) {
    refuse("it is given by a formula");
  }
  if (domain.density) {
    refuse("--modulus needs the grey values as they are");
  }
  if (!domain.is_grey()) {
    refuse("that takes a grey image and a range of its values, and these are labels");
  }
  if (survey.thresholds.size() != 1) {
    refuse(fmt::format("that takes two phases and one threshold, but the selections have {}",
                       survey.thresholds.size()));
  }
  if (!survey.scanner) {
    refuse("the image shows too little of two phases to tell their grey levels");
  }
  if (!lies_between_levels(survey.thresholds.front(), *survey.scanner)) {
    refuse(fmt::format("the threshold {:g} is not between the two grey levels, {:.4g} and {:.4g}",
                       survey.thresholds.front(), survey.scanner->dark, survey.scanner->bright));
  }
}

}  // namespace

std::optional<TwoPhases> two_phases(const Domain& domain) {
  const Survey& survey = domain.survey;
  if (!domain.is_grey() || survey.thresholds.size() != 1) {
    return std::nullopt;
  }
  const MaterialTable table(domain.selections, Precision::full);
  return TwoPhases{survey.thresholds.front(),
                   {table.label_of(survey.range[0]), table.label_of(survey.range[1])}};
}

bool suits_restoration(const Domain& domain) {
  const auto phases = two_phases(domain);
  const auto& scanner = domain.survey.scanner;
  return phases && scanner && scanner->explains_image() &&
         lies_between_levels(phases->threshold, *scanner);
}

Domain restored(Domain domain) {
  constexpr double full = restoration::full_share;
  constexpr std::array<Selection::Range, 2> halves{{{0, full / 2}, {full / 2, full}}};
  require_restorable(domain);
  const auto [threshold, labels] = *two_phases(domain);
  domain.image = restored_source(*domain.image, *domain.survey.scanner, threshold, domain.periodic);
  domain.selections.assign(domain.selections.size(), {});
  for (int phase = 0; phase < 2; ++phase) {
    if (labels[phase] != void_label) {
      domain.selections[labels[phase] - 1].ranges.push_back(halves[phase]);
    }
  }
  domain.survey.range = {0, full};
  domain.survey.thresholds = {full / 2};
  return domain;
}

}  // namespace pixvem
