#include "simulate/simulate.hpp"

#include <utility>

#include "simulate/laboratory.hpp"

namespace pixvem {

Report simulate(Problem problem) {
  Laboratory laboratory(std::move(problem));
  Answer found =
      std::visit([&](const auto& question) -> Answer { return answer(question, laboratory); },
                 laboratory.problem().question);
  return std::move(laboratory).report(std::move(found));
}

}  // namespace pixvem
