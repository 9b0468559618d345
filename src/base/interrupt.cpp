#include "base/interrupt.hpp"

#include <utility>

namespace pixvem {
namespace {

constexpr double seconds_between_checks = 0.05;

thread_local InterruptScope* innermost_scope = nullptr;

}  // namespace

InterruptScope::InterruptScope(std::function<void()> check)
    : check_(std::move(check)), outer_(std::exchange(innermost_scope, this)) {}

InterruptScope::~InterruptScope() {
  innermost_scope = outer_;
}

void check_interrupt() {
  InterruptScope* scope = innermost_scope;
  if (scope != nullptr && scope->check_ && scope->since_check_.seconds() > seconds_between_checks) {
    scope->check_();
    scope->since_check_.lap();
  }
}

}  // namespace pixvem
