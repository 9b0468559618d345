#include "base/free_memory.hpp"

#include <string>

#include <gtest/gtest.h>
#include <unistd.h>

#include "base/file.hpp"

namespace pixvem {
namespace {

/// A machine with 1024000 bytes free, whose /proc and /sys are made of plain files.
class FreeMemory : public testing::Test {
 protected:
  void SetUp() override { put("proc/meminfo", "MemTotal: 4000 kB\nMemAvailable: 1000 kB\n"); }
  void TearDown() override { std::filesystem::remove_all(root); }

  void put(const std::string& name, std::string_view contents) const {
    create_directories((root / name).parent_path());
    write_file(root / name, contents);
  }

  const std::filesystem::path root = testing::TempDir() + "pixvem-root-" + std::to_string(getpid());
};

TEST_F(FreeMemory, IsTheMachinesWithoutALimit) {
  put("proc/self/cgroup", "0::/job\n");
  put("sys/fs/cgroup/job/memory.max", "max\n");
  EXPECT_EQ(free_memory(root), 1'024'000);
}

TEST_F(FreeMemory, KeepsToAnOuterGroupOfVersion1) {
  put("proc/self/cgroup", "5:cpu:/other\n4:hugetlb,memory:/slurm/job/step\n0::/\n");
  put("sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1\n");
  put("sys/fs/cgroup/memory/slurm/job/step/memory.limit_in_bytes", "9223372036854771712\n");
  put("sys/fs/cgroup/memory/slurm/job/memory.limit_in_bytes", "5000\n");
  put("sys/fs/cgroup/memory/slurm/job/memory.stat", "rss 7\ntotal_cache 900\ntotal_rss 2000\n");
  EXPECT_EQ(free_memory(root), 3000);
}

TEST_F(FreeMemory, FindsAContainersGroupAtTheTop) {
  put("proc/self/cgroup", "4:memory:/docker/abc\n");
  put("sys/fs/cgroup/memory/memory.limit_in_bytes", "5000\n");
  EXPECT_EQ(free_memory(root), 5000);
}

TEST_F(FreeMemory, KeepsToAGroupOfVersion2) {
  put("proc/self/cgroup", "0::/user/job\n");
  put("sys/fs/cgroup/user/memory.max", "5000\n");
  put("sys/fs/cgroup/user/memory.stat", "anon 1000\nfile 3000\n");
  EXPECT_EQ(free_memory(root), 4000);
}

}  // namespace
}  // namespace pixvem
