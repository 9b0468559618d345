#include "output/formats/ticks.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

namespace pixvem {

namespace {

/// Keeps a tick that lies on an end of the range but for rounding.
constexpr double slack = 1e-9;

/// A true minus sign, and a bare exponent: "-1e-05" becomes "−1e−5".
std::string typeset(std::string number) {
  if (const std::size_t e = number.find('e'); e != std::string::npos) {
    number = fmt::format("{}e{}", number.substr(0, e), std::stoi(number.substr(e + 1)));
  }
  for (std::size_t at = number.find('-'); at != std::string::npos; at = number.find('-')) {
    number.replace(at, 1, "−");
  }
  return number;
}

int decade(double value) {
  return static_cast<int>(std::floor(std::log10(std::abs(value)) + 1e-14));
}

/// The label of a multiple of `step`, on an axis whose values reach `largest` in magnitude.
std::string step_label(double value, double step, double largest) {
  if (value == 0) {
    return "0";
  }
  if (largest >= 1e-3 && largest < 1e6) {
    return typeset(fmt::format("{:.{}f}", value, std::max(0, -decade(step))));
  }
  return typeset(fmt::format("{:.{}e}", value, std::max(0, decade(value) - decade(step))));
}

/// A power of ten, or a multiple of one, on a logarithmic axis.
Tick decimal_tick(int digit, int power, bool in_full) {
  const double value = digit * std::pow(10.0, power);
  if (in_full) {
    return {value, number_label(value, 6)};
  }
  return {value, digit == 1 ? "10" : fmt::format("{}×10", digit), typeset(std::to_string(power))};
}

}  // namespace

std::string number_label(double value, int digits) {
  return value == 0 ? "0" : typeset(fmt::format("{:.{}g}", value, digits));
}

std::vector<Tick> linear_ticks(AxisRange range, int most) {
  const auto [low, high] = std::minmax(range.low, range.high);
  const double largest = std::max(std::abs(low), std::abs(high));
  const double half_span = high / 2 - low / 2;
  if (!std::isnormal(half_span * slack) || half_span < 1e-13 * largest) {
    return {{low, number_label(low, 6)}};
  }
  // Finer and finer steps: keep the last that gives few enough ticks, or the first that gives two.
  std::vector<Tick> ticks;
  for (int power = decade(half_span) + 1;; --power) {
    for (const int digit : {5, 2, 1}) {
      const double step = digit * std::pow(10.0, power);
      if (!std::isfinite(step)) {
        continue;
      }
      const double first = std::ceil(low / step - slack);
      const int count = static_cast<int>(std::floor(high / step + slack) - first) + 1;
      if (count > most && ticks.size() >= 2) {
        return ticks;
      }
      ticks.clear();
      for (int i = 0; i < count; ++i) {
        const double value = (first + i) * step;
        ticks.push_back({value, step_label(value, step, largest)});
      }
    }
  }
}

std::vector<Tick> log_ticks(AxisRange range, int most) {
  const double decades = std::log10(range.high) - std::log10(range.low);
  if (decades < 0.8) {
    return linear_ticks(range, std::min(most, 6));
  }
  const int stride = static_cast<int>(std::ceil(decades / std::max(most, 2)));
  const bool label_multiples = decades < 2.2;
  const bool in_full = range.low > 1e-4 && range.high < 1e5;
  std::vector<Tick> ticks;
  for (int power = decade(range.low); power <= decade(range.high); ++power) {
    for (int digit = 1; digit <= (decades < 7 ? 9 : 1); ++digit) {
      const bool labelled =
          digit == 1 ? power % stride == 0 : label_multiples && (digit == 2 || digit == 5);
      const Tick tick = decimal_tick(digit, power, in_full);
      if (tick.value >= range.low * (1 - slack) && tick.value * (1 - slack) <= range.high) {
        ticks.push_back(labelled ? tick : Tick{tick.value, ""});
      }
    }
  }
  return ticks;
}

}  // namespace pixvem
