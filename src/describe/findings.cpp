#include "describe/findings.hpp"

#include <limits>

#include "image/guesses/guesses.hpp"

namespace pixvem {
namespace {

Findings read_specimen(const Subject& subject) {
  const ImageSource source = pages_of(subject.image);
  Findings all{ImageShare(source)};
  if (!subject.outside) {
    return all;
  }
  const Specimen specimen =
      find_specimen(*subject.outside, all.share, all.summary, subject.selections);
  return {.share = ImageShare(specimen_source(source, specimen)), .specimen = specimen};
}

}  // namespace

bool Findings::lists_values() const {
  return summary.has_few_values() || !summary.split ||
         (kind == ValueKind::labels && !summary.counts.empty() &&
          summary.counts.size() <= std::numeric_limits<Label>::max());
}

bool Findings::has_threshold() const {
  return summary.split && (kind == ValueKind::grey || !lists_values());
}

std::vector<Selection> Findings::phases() const {
  if (!lists_values()) {
    return {summary.split->dark, summary.split->bright};
  }
  std::vector<Selection> selections;
  selections.reserve(summary.counts.size());
  for (const ValueCount& count : summary.counts) {
    selections.push_back({{{summary.written(count.value), summary.written(count.value)}}});
  }
  return selections;
}

Findings examine(const Subject& subject) {
  Findings found = read_specimen(subject);
  found.kind = subject.values ? *subject.values : guess_values(found.share, found.summary).kind;
  if (is_nearly_whole(found.summary)) {
    found.notes.emplace_back("the values are nearly whole numbers, and a selection takes them so");
  }
  if (found.summary.pixels == pixel_count(found.share.whole)) {
    if (const Doubt doubt = doubt_outline(found.share, found.summary, found.kind)) {
      found.warnings.push_back(*doubt);
    }
  }
  return found;
}

}  // namespace pixvem
