#pragma once

#include <cstdlib>
#include <memory>
#include <mutex>
#include <string>

#include <teem/nrrd.h>

#include "base/text.hpp"

namespace pixvem::formats {

/// Teem's settings and messages are global.
inline std::mutex teem_mutex;

/// The innermost cause of the last call's failure.
inline std::string take_teem_error() {
  const std::unique_ptr<char, decltype(&std::free)> trace(biffGetDone(NRRD), std::free);
  return std::string(text::between(text::split(text::trim(trace.get()), '\n').back(), ": ", '\n'));
}

}  // namespace pixvem::formats
