#pragma once

#include "support/support.hpp"

namespace loeve {

/// Runs the program in a folder that holds wave.csv.
class ProgramTest : public testing::Test, protected Scratch {
 protected:
  ProgramTest() { write("wave.csv", csv_of(wave())); }

  /// The standard output of a command that must succeed.
  std::string output(const std::string& command) {
    const Ran ran = run(command);
    EXPECT_EQ(ran.status, 0) << command << "\n" << ran.err;
    return ran.out;
  }

  void expect_refusal(const std::string& command, const std::string& cause) {
    const Ran ran = run(command);
    EXPECT_EQ(ran.status, 2) << command;
    EXPECT_THAT(ran.err, HasSubstr(cause)) << command;
    EXPECT_EQ(std::ranges::count(ran.err, '\n'), 1) << ran.err;
    EXPECT_EQ(ran.out, "");
  }

  std::string contents(const std::string& name) const { return read_file(*this / name); }

  static constexpr const char* kQuick = "--model network --set training.iterations=60";
};

}  // namespace loeve
