#include "core/numerics/series.hpp"
#include "core/small_product.hpp"
#include "support/support.hpp"

namespace loeve {

class Network : public testing::TestWithParam<std::tuple<bool, bool>> {
 protected:
  const FrequencyGrid grid_{32, 100};
  const SpectralNetwork network_{
      grid_, {.complex = std::get<0>(GetParam()), .embedding = std::get<1>(GetParam())}, 0};
  const Tensor f_ = network_.forward(grid_.frequencies()).detach();
};

TEST_P(Network, TheDensityHasThePapersFormAndSymmetries) {
  const Tensor c = network_.factorisation().forward(f_);
  ASSERT_THAT(c.sizes(), ElementsAre(199, 16));
  const Tensor s = c.mm(c.conj().t()) / std::pow(grid_.spacing(), 2);
  const Tensor minus = network_.forward(-grid_.frequencies());
  EXPECT_LT(gap(s, f_.conj().mm(f_.t()) + minus.mm(minus.conj().t())), 1e-13);
  EXPECT_LT(gap(s, s.conj().t()), 1e-14);
  EXPECT_LT(gap(s, s.flip({0, 1}).conj()), 1e-14);
  EXPECT_GT(number(at::linalg_eigvalsh(s)[0]), -1e-12);
}

TEST_P(Network, TheTwoRFormEqualsTheFourROne) {
  const Tensor x = even(-5, 5, 60);
  const Tensor wide = network_.factorisation().features(f_, x);
  const Tensor narrow = real_basis(grid_, x).mm(network_.real_factor());
  const Tensor shared = grid_.features(x).mm(network_.factor());
  ASSERT_EQ(wide.size(1), 32);
  ASSERT_EQ(narrow.size(1), 16);
  const Tensor kernel = wide.mm(wide.t());
  EXPECT_LT(gap(narrow.mm(narrow.t()), kernel), 1e-12 * number(kernel.max()));
  EXPECT_LT(gap(shared.mm(shared.conj().t()), kernel), 1e-12 * number(kernel.max()));
}

INSTANTIATE_TEST_SUITE_P(ComplexAndEmbedded, Network,
                         testing::Combine(testing::Bool(), testing::Bool()));

TEST(SmallProduct, MatchesLibTorchAndWritesNothingElse) {
  const auto view_of = [](const Tensor& m) {
    return MatrixView{m.data_ptr<double>(), m.size(0), m.size(1), m.stride(0), m.stride(1)};
  };
  Random random{0};
  const auto matrix = [&](int64_t rows, int64_t columns) {
    return random.uniform() < 0.5 ? normals(random, {rows, columns})
                                  : normals(random, {columns, rows}).t();
  };
  for (int64_t rows = 1; rows < 10; ++rows) {
    for (int64_t columns = 1; columns < 60; ++columns) {
      const Tensor left = matrix(rows, 1 + columns % 7);
      const Tensor right = matrix(left.size(1), columns);
      const Tensor framed = at::zeros({rows + 2, columns + 2}, kReal);
      multiply(view_of(left), view_of(right), view_of(framed.slice(0, 1, -1).slice(1, 1, -1)));
      ASSERT_LT(gap(framed, at::constant_pad_nd(left.mm(right), {1, 1, 1, 1})), 1e-13);
    }
  }
}

}  // namespace loeve
