#include <torch/csrc/autograd/custom_function.h>

#include <algorithm>

#include "gp/solvers/solver.hpp"
#include "gp/solvers/statespace/recursion.hpp"

namespace loeve {
namespace {

using torch::autograd::AutogradContext;
using torch::autograd::variable_list;

double* raw(const Tensor& tensor) {
  return tensor.data_ptr<double>();
}

/// `inputs` are the rates, amplitude, clock, noise, right-hand sides and starts, all contiguous.
recursion::Problem problem_of(const variable_list& inputs, const std::vector<int64_t>& orders) {
  return {inputs[4].size(0),
          inputs[4].size(1),
          orders,
          raw(inputs[0]),
          raw(inputs[1]),
          raw(inputs[2]),
          raw(inputs[3]),
          raw(inputs[4]),
          inputs[5].numel() > 0 ? inputs[5].data_ptr<bool>() : nullptr};
}

variable_list inputs_of(const StateSpaceTerms& terms, const Tensor& noise, const Tensor& right,
                        const Tensor& starts = {}) {
  return {terms.rates.contiguous(), terms.amplitude.contiguous(),
          terms.clock.contiguous(), noise.contiguous(),
          right.contiguous(),       starts.defined() ? starts : at::empty({0}, at::kBool)};
}

variable_list whitened(const variable_list& inputs, const std::vector<int64_t>& orders,
                       recursion::Checkpoints* checkpoints) {
  variable_list outputs = {at::empty(inputs[4].sizes(), kReal),
                           at::empty(inputs[3].sizes(), kReal)};
  recursion::whiten(problem_of(inputs, orders), raw(outputs[0]), raw(outputs[1]), checkpoints);
  return outputs;
}

struct WhitenFunction : torch::autograd::Function<WhitenFunction> {
  struct Kept : torch::CustomClassHolder {
    recursion::Checkpoints checkpoints;
  };

  static variable_list forward(AutogradContext* context, const Tensor& rates,
                               const Tensor& amplitude, const Tensor& clock, const Tensor& noise,
                               const Tensor& right, const Tensor& starts,
                               const std::vector<int64_t>& orders) {
    const variable_list inputs = {rates, amplitude, clock, noise, right, starts};
    context->save_for_backward(inputs);
    context->saved_data["orders"] = orders;
    const auto kept = c10::make_intrusive<Kept>();
    context->saved_data["kept"] = c10::IValue::make_capsule(kept);
    return whitened(inputs, orders, &kept->checkpoints);
  }

  static variable_list backward(AutogradContext* context, const variable_list& given) {
    const variable_list inputs = context->get_saved_variables();
    const Tensor values = given[0].contiguous();
    const Tensor variance = given[1].contiguous();
    variable_list result(7);
    for (size_t i = 0; i < 5; ++i) result[i] = at::empty(inputs[i].sizes(), kReal);
    recursion::whiten_backward(
        problem_of(inputs, context->saved_data["orders"].toIntVector()),
        dynamic_cast<const Kept&>(*context->saved_data["kept"].toCapsule()).checkpoints,
        {raw(values), raw(variance), raw(result[0]), raw(result[1]), raw(result[2]), raw(result[3]),
         raw(result[4])});
    return result;
  }
};

/// Constant matrices that take terms to their states.
struct StateMap {
  explicit StateMap(const std::vector<int64_t>& orders) : highest(std::ranges::max(orders)) {
    std::vector<int64_t> terms;
    std::vector<double> coefficients;
    for (size_t j = 0; j < orders.size(); ++j) {
      terms.insert(terms.end(), orders[j], static_cast<int64_t>(j));
      std::ranges::copy(recursion::matern_coefficients(orders[j]),
                        std::back_inserter(coefficients));
    }
    spread = at::eye(std::ssize(orders), kReal).index_select(1, to_tensor(terms));
    to_g = spread * to_tensor(coefficients);
    to_h = spread * (spread.cumsum(1) == 1);
    shift = spread.t().mm(spread).triu(1).tril(1);
  }

  /// Rows of `vectors` (t, d) times exp(−τ) Σ (τ·generator)ᵖ/p!, for steps τ of shape (t, d).
  Tensor transport(const Tensor& vectors, const Tensor& steps, const Tensor& generator) const {
    Tensor sum = vectors;
    for (int64_t p = highest - 1; p > 0; --p)
      sum = at::addcmul(vectors, sum.mm(generator), steps, 1.0 / static_cast<double>(p));
    return sum * (-steps).exp();
  }

  int64_t highest;
  Tensor spread;  ///< (J, d)
  Tensor to_g;
  Tensor to_h;
  Tensor shift;  ///< (d, d): ones above the diagonal within each term.
};

class RecursiveSolver : public Solver {
 public:
  RecursiveSolver(KernelPtr kernel, const Tensor& x, StateSpaceTerms terms, const Tensor& noise)
      : kernel_(std::move(kernel)),
        x_(x.contiguous()),
        terms_(std::move(terms)),
        noise_(noise.contiguous()),
        map_(terms_.orders) {}

  Whitened whiten(const Tensor& right) const override {
    return loeve::whiten(terms_, noise_, right);
  }

  Regression regress(const Tensor& points, const Tensor& right) const override {
    return regress_parts({kernel_}, points, right)[0];
  }

  std::vector<Regression> regress_parts(const std::vector<KernelPtr>& kernels, const Tensor& points,
                                        const Tensor& right) const {
    const int64_t states = map_.shift.size(0);
    const int64_t table_size = (states + right.size(1)) * states;
    std::vector<std::vector<Tensor>> means(kernels.size());
    std::vector<std::vector<Tensor>> variances(kernels.size());
    // Each batch costs a pass over the rows, and each piece of it should stay in the cache.
    for (const Tensor& batch : points.split((int64_t{1} << 23) / table_size + 1)) {
      const auto [gaps, slots] =
          at::_unique(gap_of(batch), /*sorted=*/true, /*return_inverse=*/true);
      const Tables tables = tabulate(gaps, right);
      const int64_t piece = (int64_t{1} << 18) / table_size + 1;
      for (int64_t first = 0; first < batch.size(0); first += piece) {
        for (size_t k = 0; k < kernels.size(); ++k) {
          const Regression result =
              look_up(*kernels[k], tables, slots.slice(0, first, first + piece),
                      batch.slice(0, first, first + piece));
          means[k].push_back(result.mean);
          variances[k].push_back(result.variance);
        }
      }
    }
    std::vector<Regression> all(kernels.size());
    for (size_t k = 0; k < all.size(); ++k) all[k] = {at::cat(means[k]), at::cat(variances[k])};
    return all;
  }

  std::function<Regression(const Tensor&)> regression(const Tensor& right) const override {
    return [this, tables = tabulate(at::arange(x_.size(0) + 1, at::kLong), right)](
               const Tensor& points) { return look_up(*kernel_, tables, gap_of(points), points); };
  }

 private:
  /// For each of some gaps between rows: see `recursion::tabulate`.
  struct Tables {
    Tensor past;
    Tensor future;
    Tensor clock_before;
    Tensor clock_after;
  };

  Tensor gap_of(const Tensor& points) const { return at::searchsorted(x_, points.contiguous()); }

  Tables tabulate(const Tensor& gaps, const Tensor& right) const {
    const int64_t states = map_.shift.size(0);
    const Tensor past = at::zeros({gaps.size(0), states + right.size(1), states}, kReal);
    const Tensor future = at::zeros_like(past);
    recursion::tabulate(problem_of(inputs_of(terms_, noise_, right), terms_.orders),
                        to_vector<int64_t>(gaps), raw(past), raw(future));
    return {past, future, terms_.clock.index_select(0, (gaps - 1).clamp_min(0)),
            terms_.clock.index_select(0, gaps.clamp_max(x_.size(0) - 1))};
  }

  Regression look_up(const Kernel& kernel, const Tables& tables, const Tensor& slots,
                     const Tensor& points) const {
    const int64_t states = map_.shift.size(0);
    const StateSpaceTerms here = kernel.terms(points).value();
    const auto steps = [&](const Tensor& lag) {
      return at::outer(lag, terms_.rates).clamp(0, 800).mm(map_.spread);
    };
    const Tensor before = steps(here.clock - tables.clock_before.index_select(0, slots));
    const Tensor after = steps(tables.clock_after.index_select(0, slots) - here.clock);
    const auto apply = [&](const Tensor& table, const Tensor& vectors) {
      return table.index_select(0, slots).bmm(vectors.unsqueeze(2)).squeeze(2);
    };
    const Tensor h = here.amplitude.mm(map_.to_h);
    const Tensor past = apply(tables.past, map_.transport(h, before, map_.shift));
    const Tensor c = here.amplitude.mm(map_.to_g) -
                     map_.transport(past.slice(1, 0, states), before, map_.shift.t());
    const Tensor carried = map_.transport(c, after, map_.shift.t());
    const Tensor future = apply(tables.future, carried);
    return {(past + future).slice(1, states),
            (h * c - carried * future.slice(1, 0, states)).sum(1)};
  }

  KernelPtr kernel_;
  Tensor x_;
  StateSpaceTerms terms_;
  Tensor noise_;
  StateMap map_;
};

}  // namespace

Whitened whiten(const StateSpaceTerms& terms, const Tensor& noise, const Tensor& right,
                const Tensor& starts) {
  const variable_list in = inputs_of(terms, noise, right, starts);
  const variable_list result =
      std::ranges::any_of(in, [](const Tensor& input) { return input.requires_grad(); })
          ? WhitenFunction::apply(in[0], in[1], in[2], in[3], in[4], in[5], terms.orders)
          : whitened(in, terms.orders, nullptr);
  return {result[0], result[1]};
}

std::vector<Regression> regress_parts(const KernelPtr& whole, const std::vector<KernelPtr>& parts,
                                      const Tensor& x, const Tensor& noise, const Tensor& points,
                                      const Tensor& right) {
  return RecursiveSolver(whole, x, whole->terms(x).value(), noise)
      .regress_parts(parts, points, right);
}

std::unique_ptr<Solver> make_recursive_solver(const KernelPtr& kernel, const Tensor& x,
                                              StateSpaceTerms terms, const Tensor& noise) {
  return std::make_unique<RecursiveSolver>(kernel, x, std::move(terms), noise);
}

}  // namespace loeve
