#pragma once

namespace pixvem {

/// The index of nothing: of no element, edge or boundary entry.
inline constexpr int none = -1;

}  // namespace pixvem
