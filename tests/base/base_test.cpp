#include <atomic>
#include <filesystem>
#include <latch>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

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

TEST(ParallelFor, VisitsEachIndexOnceWhileTeamsChangeAndNest) {
  const auto count_visits = [] {
    for (int round = 0; round < 2000; ++round) {
      set_thread_count(1 + round % 5);
      std::vector<std::atomic<int>> visits(3 * (round % 23));
      parallel_for(round % 23, [&](std::int64_t i) {
        parallel_for(3, [&](std::int64_t j) { ++visits[3 * i + j]; });
      });
      for (const std::atomic<int>& count : visits) {
        ASSERT_EQ(count, 1);
      }
    }
  };
  const std::jthread one(count_visits);
  const std::jthread other(count_visits);
}

TEST(ParallelFor, RunsOnAllThreadsAtOnce) {
  const int before = thread_count();
  set_thread_count(4);
  std::latch all(4);
  parallel_for(4, [&](std::int64_t /*i*/) { all.arrive_and_wait(); });
  set_thread_count(before);
  EXPECT_TRUE(all.try_wait());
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
