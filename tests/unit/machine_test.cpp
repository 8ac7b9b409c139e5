#include <gtest/gtest.h>

#include <fstream>

#include "support/control_groups.hpp"
#include "support/files.hpp"
#include "support/point.hpp"

namespace mimc::test {
namespace {

class ControlGroups : public testing::Test {
 protected:
  void write(const std::filesystem::path& file, const std::string& text) const {
    std::filesystem::create_directories((root.path() / file).parent_path());
    std::ofstream(root.path() / file) << text;
  }

  TemporaryFolder root;
};

TEST_F(ControlGroups, Version2TakesTheLowestLimitOnThePath) {
  write("proc/self/cgroup", "0::/slurm/job:1/step\n");
  write("sys/fs/cgroup/slurm/job:1/step/cpu.max", "max 100000\n");
  write("sys/fs/cgroup/slurm/job:1/step/memory.max", "max\n");
  EXPECT_EQ(control_group_cores(root.path()), kInfinity);
  EXPECT_EQ(control_group_bytes(root.path()), kInfinity);
  write("sys/fs/cgroup/slurm/job:1/cpu.max", "125000 50000\n");
  write("sys/fs/cgroup/slurm/cpu.max", "800000 100000\n");
  write("sys/fs/cgroup/slurm/memory.max", "4096\n");
  EXPECT_EQ(control_group_cores(root.path()), 2.5);
  EXPECT_EQ(control_group_bytes(root.path()), 4096);
}

// A container sees its own group as the root, whatever path it is told.
TEST_F(ControlGroups, Version1InAContainer) {
  write("proc/self/cgroup", "5:cpuset:/other\n4:cpu,cpuacct:/docker/abc\n3:memory:/docker/abc\n");
  write("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
  write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
  EXPECT_EQ(control_group_cores(root.path()), kInfinity);
  write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "50000\n");
  write("sys/fs/cgroup/memory/memory.limit_in_bytes", "8192\n");
  EXPECT_EQ(control_group_cores(root.path()), 0.5);
  EXPECT_EQ(control_group_bytes(root.path()), 8192);
}

}  // namespace
}  // namespace mimc::test
