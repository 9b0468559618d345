#include <filesystem>
#include <stdexcept>
#include <string>

#include <gtest/gtest.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/parallel.hpp"

namespace pixvem {
namespace {

TEST(ParallelFor, RethrowsTheFirstFailure) {
  try {
    parallel_for(10'000, [](std::int64_t i) {
      if (i % 1000 == 777) {
        throw InputError("{}", i);
      }
    });
    FAIL();
  } catch (const InputError& error) {
    EXPECT_STREQ(error.what(), "777");
  }
}

TEST(ReplaceFile, AFailedWriteKeepsTheOldFile) {
  const auto folder = std::filesystem::path(testing::TempDir()) / "pixvem_replace_file";
  write_file(folder / "result", "old");
  const auto fail_midway = [](const std::filesystem::path& temporary) {
    write_file(temporary, "half");
    throw std::runtime_error("the disk is full");
  };
  EXPECT_THROW(replace_file(folder / "result", fail_midway), std::runtime_error);
  EXPECT_EQ(read_file(folder / "result"), "old");
  EXPECT_EQ(std::filesystem::remove_all(folder), 2U);  // the folder and that one file
}

}  // namespace
}  // namespace pixvem
