#include "base/environment.hpp"

#include <cstdlib>

#include <gtest/gtest.h>

namespace pixvem {
namespace {

TEST(EnvironmentScope, RemovesWhatWasAddedAndKeepsTheRest) {
  setenv("PIXVEM_KEPT", "old", 1);
  {
    const EnvironmentScope scope({"PIXVEM_KEPT=new", "PIXVEM_DEFAULT=1"});
    setenv("PIXVEM_ADDED", "1", 1);
    EXPECT_STREQ(std::getenv("PIXVEM_KEPT"), "old");
    EXPECT_STREQ(std::getenv("PIXVEM_DEFAULT"), "1");
  }
  EXPECT_STREQ(std::getenv("PIXVEM_KEPT"), "old");
  EXPECT_EQ(std::getenv("PIXVEM_DEFAULT"), nullptr);
  EXPECT_EQ(std::getenv("PIXVEM_ADDED"), nullptr);
}

TEST(EnvironmentScope, ShowsHiddenVariablesAgain) {
  setenv("PIXVEM_HIDDEN", "old", 1);
  {
    const EnvironmentScope scope({}, {"PIXVEM_HID"});
    EXPECT_EQ(std::getenv("PIXVEM_HIDDEN"), nullptr);
    setenv("PIXVEM_HIDDEN", "new", 1);
  }
  EXPECT_STREQ(std::getenv("PIXVEM_HIDDEN"), "old");
}

}  // namespace
}  // namespace pixvem
