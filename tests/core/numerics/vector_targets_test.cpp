#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <string>

#include "core/numerics/interpolation.hpp"
#include "core/random.hpp"
#include "core/small_product.hpp"
#include "data/cell_kernels.hpp"
#include "gp/solvers/banded/loops.hpp"
#include "gp/solvers/statespace/recursion.hpp"
#include "models/field/radial_pairs.hpp"
#include "models/network/fast/amsgrad_kernels.hpp"

/// Other tests hold each vector kernel to its slow reference, on this processor's best instruction
/// set. These hold every set to the plainest one. They need no LibTorch, so that
/// scripts/check_aarch64.sh can run them under an emulator.
namespace loeve {
namespace {

using Numbers = std::vector<double>;

Numbers uniforms(size_t count, double from, double to) {
  Random random{count};
  Numbers values(count);
  for (double& value : values) value = from + (to - from) * random.uniform();
  return values;
}

Numbers in_turn(const std::vector<Numbers>& parts) {
  Numbers all;
  for (const Numbers& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

void expect_targets_agree(const std::function<Numbers()>& kernel) {
  const std::vector<int64_t> targets = hwy::SupportedAndGeneratedTargets();
  const auto under = [&](int64_t target) {
    hwy::SetSupportedTargetsForTest(target);
    Numbers values = kernel();
    hwy::SetSupportedTargetsForTest(0);
    return values;
  };
  const Numbers plain = under(targets.back());
  EXPECT_GT(std::ranges::max(plain), 0);
  for (const int64_t target : targets) {
    const Numbers values = under(target);
    for (size_t i = 0; i < plain.size(); ++i)
      ASSERT_NEAR(values[i], plain[i], 1e-10) << hwy::TargetName(target) << " at " << i;
  }
}

}  // namespace

TEST(InstructionSets, AgreeOnCells) {
  expect_targets_agree([] {
    const Numbers x = uniforms(203, 0, 4);
    std::vector<Cells::Cell> cells(4);
    add_to_cells(x, uniforms(204, -1, 1), {0, 0.5, 1, 0}, cells.data());
    Numbers result = {range_of(x).first, range_of(x).second};
    for (const auto& [of_one, of_y] : cells) {
      result.insert(result.end(), of_one.begin(), of_one.end());
      result.insert(result.end(), of_y.begin(), of_y.end());
    }
    return result;
  });
}

TEST(InstructionSets, AgreeOnTheLoopsOfBandedAlgebra) {
  expect_targets_agree([] {
    using namespace banded::loops;
    constexpr int64_t kCount = 53;
    const Numbers weights = uniforms(4 * size_t{11}, 0, 1);
    const Spline spline{11, 4, weights.data()};
    Numbers knots = uniforms(4, -1, 1);
    Numbers sinh(kCount);
    Numbers cosh(kCount);
    spread(spline, knots.data(), -7, kCount, sinh.data());
    cosh_from_sinh(sinh.data(), cosh.data(), kCount);
    const Rotations by{sinh.data(), cosh.data(), kCount};
    Numbers values = uniforms(5 * kCount, -1, 1);
    const auto row = [&](int64_t i) { return &values[i * kCount]; };
    rotate(by, {row(0), row(1)});
    multiply(cosh.data(), row(0), kCount);
    add_scaled(dot(row(0), row(1), kCount), row(2), row(1), kCount);
    rotate_back(by, {row(0), row(1)}, {row(2), row(3)}, row(4));
    to_sinh_slopes(by, row(4));
    gather(spline, row(4), -7, kCount, knots.data());
    return in_turn({knots, values});
  });
}

TEST(InstructionSets, AgreeOnAStep) {
  expect_targets_agree([] {
    Numbers values = uniforms(37, -1, 1);
    Numbers moments = uniforms(3 * values.size(), 0, 1);
    const Numbers gradient = uniforms(38, -1, 1);
    const SquaredNorms norms = squared_norms(values.data(), gradient.data(), 2, values.size());
    amsgrad_update(values.data(), gradient.data(), {moments.data(), &moments[37], &moments[74]},
                   values.size(), {2, 0.5, 0.1, 3});
    return in_turn({values, moments, {norms.values, norms.gradient}});
  });
}

TEST(InstructionSets, AgreeOnSmallProducts) {
  expect_targets_agree([] {
    Numbers left = uniforms(7 * 5, -1, 1);
    Numbers right = uniforms(5 * 101, -1, 1);
    Numbers straight(7 * 101);
    Numbers turned(7 * 13);
    multiply({left.data(), 7, 5}, {right.data(), 5, 101}, {straight.data(), 7, 101});
    multiply(MatrixView{left.data(), 5, 7}.transposed(),
             MatrixView{right.data(), 13, 5}.transposed(), {turned.data(), 7, 13});
    return in_turn({straight, turned});
  });
}

TEST(InstructionSets, AgreeOnInterpolation) {
  expect_targets_agree([] {
    Numbers values(20 * 7);
    interpolate_periodic(uniforms(64 * 7, -1, 1), 7, uniforms(20, -100, 100), values.data());
    return values;
  });
}

TEST(InstructionSets, AgreeOnRadialPairs) {
  expect_targets_agree([] {
    const Numbers sites = uniforms(5 * 19, -2, 2);
    const Numbers polynomial = {1, 1, 1.0 / 3};
    Numbers values(19 * 19);
    Numbers gradient(sites.size());
    fill_pairs({sites.data(), 19, polynomial}, values.data());
    pull_pairs({sites.data(), 19, polynomial}, uniforms(19 * 19, -1, 1).data(), gradient.data());
    return in_turn({values, gradient});
  });
}

TEST(InstructionSets, AgreeOnTheRecursion) {
  expect_targets_agree([] {
    constexpr int64_t kRows = 40;
    const Numbers amplitude = uniforms(4 * kRows, -1, 1);
    const Numbers noise = uniforms(kRows, 0.1, 0.2);
    const Numbers right = uniforms(2 * kRows, -1, 1);
    const Numbers rates = uniforms(4, 0, 2);
    Numbers clock = uniforms(kRows, 0, 0.3);
    for (size_t i = 1; i < clock.size(); ++i) clock[i] += clock[i - 1];
    const recursion::Problem problem{
        kRows,        2,           {1, 3, 1, 1}, rates.data(), amplitude.data(), clock.data(),
        noise.data(), right.data()};
    std::vector<Numbers> out;
    for (const int64_t size :
         {2 * kRows, kRows, int64_t{4}, 4 * kRows, kRows, kRows, 2 * kRows, 2 * kRows, kRows})
      out.emplace_back(size);
    recursion::Checkpoints checkpoints;
    recursion::whiten(problem, out[0].data(), out[1].data(), &checkpoints);
    recursion::whiten_backward(problem, checkpoints,
                               {right.data(), noise.data(), out[2].data(), out[3].data(),
                                out[4].data(), out[5].data(), out[6].data()});
    recursion::leave_one_out(problem, checkpoints, 0, out[7].data(), out[8].data());
    Numbers past(3 * 8 * 6);
    Numbers future(past.size());
    recursion::tabulate(problem, std::vector<int64_t>{0, 17, kRows}, past.data(), future.data());
    return in_turn({in_turn(out), past, future});
  });
}

}  // namespace loeve
