#include "simulate/survey.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "base/progress.hpp"
#include "image/guesses/guesses.hpp"
#include "model/restored.hpp"
#include "simulate/calibration.hpp"
#include "simulate/thin_shares.hpp"

namespace pixvem {
namespace {

class Surveyor {
 public:
  explicit Surveyor(Problem& problem) : problem_(problem) { read(); }

  void round_labels() {
    // An end such as 2.99998 shows that the stored values are meant.
    const auto is_stored = [&](double end) {
      const double distance = std::abs(end - std::round(end));
      return distance > 0 && distance < 2 * summary_.off_whole;
    };
    const auto names_stored_value = [&](const Selection& selection) {
      return std::ranges::any_of(selection.ranges, [&](const Selection::Range& range) {
        return is_stored(range.low) || is_stored(range.high);
      });
    };
    const bool maps_values =
        domain_.density || std::ranges::any_of(problem_.equation.materials, &Material::uses_grey);
    survey_.is_rounded = is_nearly_whole(summary_) && domain_.values != ValueKind::grey &&
                         !maps_values &&
                         std::ranges::none_of(domain_.selections, names_stored_value);
    if (survey_.is_rounded) {
      domain_.image = rounded_source(*domain_.image);
      read();
    }
  }

  void leave_out(const Outside& outside) {
    const Specimen specimen = blaming(domain_.outside_name, [&] {
      return find_specimen(outside, *share_, summary_, domain_.selections);
    });
    domain_.image = specimen_source(*domain_.image, specimen);
    domain_.grid.shape = specimen.box.shape();
    move_origin(domain_.grid.placement, specimen.box.begin);
    read();

    survey_.specimen = specimen;
    survey_.specimen_share = static_cast<double>(summary_.pixels) / pixel_count(share_->whole);
    const auto sections = cross_sections(*share_);
    for (int axis = 0; axis < 3; ++axis) {
      survey_.narrowest_sections[axis] =
          std::ranges::min(sections[axis]) * share_->whole[axis] / summary_.pixels;
    }
  }

  void count_materials() {
    survey_.census = blaming(domain_.selections_name, [&] {
      if (domain_.selections.empty()) {
        domain_.selections = {default_selection(summary_)};
      }
      return take_census(*share_, summary_, domain_.selections);
    });
    survey_.range = {summary_.written(summary_.min), summary_.written(summary_.max)};
    survey_.thresholds =
        thresholds_of(domain_.selections, summary_.precision, {survey_.range[0], survey_.range[1]});
    warn(describe_empty_materials());
  }

  void judge() {
    const ValueGuess guess =
        domain_.values ? ValueGuess{*domain_.values, false} : guess_values(*share_, summary_);
    const bool has_level = cuts_at_a_level(domain_.selections, summary_, survey_.census);
    survey_.basis = domain_.values                                ? Survey::Basis::given
                    : guess.kind == ValueKind::grey && !has_level ? Survey::Basis::selection
                                                                  : Survey::Basis::texture;
    survey_.values = survey_.basis == Survey::Basis::selection ? ValueKind::labels : guess.kind;
    if (guess.has_blends && !has_level) {
      warn(doubt_blends(summary_, survey_.census, domain_.pixels_name()));
    }
    warn(doubt_unnamed_values(survey_.census, guess.kind, named_voids(), domain_.pixels_name()));
    // A problem file says itself what holds where, and divides by no cross-section.
    if (problem_.command != Command::solve && survey_.specimen_share == 1) {
      warn(doubt_outline(*share_, summary_, guess.kind));
    }
  }

  /// What restoration and the specimen's value need to know.
  void judge_quality() {
    const bool is_asked_for = domain_.surface == SurfaceMode::restored;
    const bool has_specimen = problem_.command != Command::solve && !domain_.is_made_of_pixels;
    if (!is_asked_for && !has_specimen) {
      return;
    }
    const std::vector<Image> boxes =
        spread_boxes(share_->pages == share_->whole[2] ? pages_of(share_->image) : *domain_.image);
    if (domain_.is_grey()) {
      survey_.scanner = restoration::estimate_scanner(boxes);
    }
    if (has_specimen) {
      survey_.thin = measure_thin_shares(boxes, problem_);
    }
    if (is_asked_for && survey_.scanner && !survey_.scanner->explains_image()) {
      warn(
          "the image is not that of two phases with some blur and noise, as restoration takes it "
          "to be: it may have fringes, shading or a third phase");
    }
  }

  /// Curves lose the thin features of a 2D scan. Weighted pixels keep them, and belong to the
  /// method for volumes.
  void restore_thin_pores() {
    Method& method = problem_.method;
    if (problem_.command == Command::tortuosity && method.dimension == 2 &&
        domain_.surface == SurfaceMode::automatic && !method.is_prescribed() &&
        !domain_.has_exact_shapes() && suits_restoration(domain_) &&
        survey_.thin.gaps + survey_.thin.necks > calibration::thin_for_curves) {
      domain_.surface = SurfaceMode::restored;
      method.dimension = 3;
      method.order = default_order(3);
    }
  }

  void hand_over() { domain_.image = with_share_at_hand(*domain_.image, *share_); }

 private:
  void read() {
    share_.reset();
    share_.emplace(*domain_.image);
    summary_ = summarize_values(*share_);
  }

  void warn(Doubt doubt) {
    if (doubt) {
      survey_.doubts.push_back(std::move(*doubt));
    }
  }

  Doubt describe_empty_materials() const {
    constexpr std::size_t most_named = 6;
    std::vector<std::string> names;
    for (std::size_t i = 0; i < domain_.selections.size(); ++i) {
      if (survey_.census.selected[i].pixels == 0) {
        names.push_back(to_string(domain_.selections[i]));
      }
    }
    if (names.size() < 2) {
      return names.empty() ? Doubt() : fmt::format("the material {} has no pixel here", names[0]);
    }
    return fmt::format("{} materials have no pixel here: {}{}", names.size(),
                       fmt::join(std::span(names).first(std::min(names.size(), most_named)), "; "),
                       names.size() > most_named ? "; ..." : "");
  }

  std::vector<Selection> named_voids() const {
    std::vector<Selection> voids = domain_.voids;
    for (const BoundaryEntry& entry : problem_.equation.boundaries) {
      if (entry.neighbour) {
        voids.push_back(*entry.neighbour);
      }
    }
    return voids;
  }

  Problem& problem_;
  Domain& domain_ = problem_.domain;
  Survey& survey_ = domain_.survey;
  std::optional<ImageShare> share_;
  ValueSummary summary_;
};

}  // namespace

Problem surveyed(Problem problem) {
  Domain& domain = problem.domain;
  if (!domain.image) {
    return problem;
  }
  const Progress progress("Reading the image");
  domain.survey.doubts = domain.image->header.warnings;
  Surveyor surveyor(problem);
  surveyor.round_labels();
  if (domain.outside) {
    surveyor.leave_out(*domain.outside);
  }
  surveyor.count_materials();
  surveyor.judge();
  surveyor.judge_quality();
  surveyor.restore_thin_pores();
  surveyor.hand_over();
  return problem;
}

}  // namespace pixvem
