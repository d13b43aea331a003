#include "models/channels/grid_coupling.hpp"

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/parallel.hpp"
#include "models/channels/circle.hpp"
#include "models/channels/delays.hpp"

namespace loeve {
namespace {

/// More rounds than these change the errors in gaps by under 1 %.
constexpr int kFirstRounds = 14;
constexpr int kFurtherRounds = 5;
constexpr int64_t kDrawsInRound = 2;
constexpr int64_t kDrawsForVariance = 96;
constexpr int64_t kDrawsInBatch = 16;
/// Draws need only be good beside their own scatter, but the mean is used as it is.
constexpr double kLooseTolerance = 2e-3;
constexpr double kTightTolerance = 1e-5;

/// The circle is a quarter longer than the grid, so that its ends are free to differ.
int64_t length_for(const ChannelRows& rows) {
  const int64_t steps = std::llround(rows.span()) + 1;
  return circle_length(steps + std::max<int64_t>(steps / 4, 24));
}

void check_circle(double length, int64_t channels) {
  if (length * static_cast<double>(channels * channels) >
      static_cast<double>(limits::kChannelPairCells))
    fail(
        "{} channels over {:.0f} steps are over the limit for channels; ask for nearer points, or "
        "give fewer rows",
        channels, length);
}

/// Straight lines across the unknown cells of each channel.
Tensor bridged(const Tensor& record) {
  const int64_t length = record.size(1);
  const Tensor all = at::arange(length);
  std::vector<Tensor> channels;
  for (const Tensor& values : record.unbind()) {
    const Tensor known = where_true(~values.isnan());
    const Tensor knots =
        at::cat({known.slice(0, -1) - length, known, known.slice(0, 0, 1) + length});
    const Tensor next = at::searchsorted(knots, all, false, /*right=*/true);
    const Tensor from = knots.take(next - 1);
    const Tensor to = knots.take(next);
    channels.push_back(at::lerp(values.take(from.remainder(length)),
                                values.take(to.remainder(length)),
                                (all - from).to(kReal) / (to - from)));
  }
  return at::stack(channels);
}

Tensor normal_records(const Paths& paths, at::IntArrayRef shape) {
  return paths.normals(shape[0] * shape[1]).t().reshape({-1, shape[0], shape[1]});
}

Paths first_paths(uint64_t key, int64_t count) {
  return {key, to_vector<int64_t>(at::arange(count))};
}

/// Joins `work`'s results for some of the paths at a time.
std::vector<Tensor> in_batches(const Paths& paths,
                               const std::function<Tensor(const Paths&)>& work) {
  const std::vector<Tensor> batches = to_tensor(paths.indices).split(kDrawsInBatch);
  std::vector<Tensor> results(batches.size());
  for_each_in_parallel(batches.size(), [&](size_t i) {
    results[i] = work({paths.key, to_vector<int64_t>(batches[i])});
  });
  return results;
}

/// The largest white noise, independent among the channels and in proportion to what the others
/// leave open of each, that still leaves a valid spectrum: (P,).
Tensor separable_noise(const Tensor& precision) {
  const Tensor sds = at::real(precision.diagonal(0, 1, 2)).amax(0).rsqrt();
  const double largest = number(at::linalg_eigvalsh(precision * at::outer(sds, sds)).max());
  return 0.98 * sds.square() / largest;
}

}  // namespace

CouplingPtr GridCoupling::learn(ChannelRows rows, const std::vector<double>& cycles,
                                Monitor& monitor) {
  const Tensor steps = (rows.time - rows.time[0]).round().to(at::kLong);
  const int64_t count = steps[-1].item<int64_t>() + 1;
  const Tensor values = at::full({rows.channels, count}, std::nan(""), kReal)
                            .index_put_({rows.channel, steps}, rows.z);
  return std::make_shared<GridCoupling>(std::move(rows), SpectralSum(count, cycles),
                                        to_tensor(find_delays(values)).to(kReal), kFirstRounds,
                                        monitor);
}

GridCoupling::GridCoupling(ChannelRows rows, SpectralSum spectrum, Tensor delays, int rounds,
                           Monitor& monitor)
    : Coupling(std::move(rows)), spectrum_(std::move(spectrum)), delays_(std::move(delays)) {
  check_circle(this->rows().span(), this->rows().channels);
  const Tensor known = laid_out(length_for(this->rows()));
  const Tensor is_known = ~known.isnan();
  const Tensor omega = circle_frequencies(known.size(1));
  Tensor record = bridged(known).unsqueeze(0);
  const auto improve = [&](const Tensor& records) {
    spectrum_.improve(omega, at::fft_rfft(records, {}, -1, "ortho").permute({2, 1, 0}));
  };
  if (!spectrum_.is_learned()) improve(record);
  for (int round = 0; round < rounds; ++round) {
    if (monitor.stop_requested()) throw Interrupted();
    monitor.progress("learning how the channels move together", round, rounds, std::nan(""));
    const Tensor symbol = spectrum_.at(omega);
    const Tensor draws =
        Circle::coloured(symbol, normal_records(first_paths(round, kDrawsInRound), known.sizes()));
    const Tensor deviations =
        Circle(symbol, is_known).deviations(at::cat({record, draws}), kLooseTolerance);
    record = record - deviations[0];
    improve(at::cat({record, deviations.slice(0, 1) / std::sqrt(kDrawsInRound)}));
  }
  tabulate(record, is_known, monitor);
}

void GridCoupling::tabulate(const Tensor& record, const Tensor& is_known, Monitor& monitor) {
  const Tensor symbol = spectrum_.at(circle_frequencies(is_known.size(1)));
  const Circle circle(symbol, is_known);
  const Tensor mean = record - circle.deviations(record, kTightTolerance);
  const std::vector<Tensor> sums =
      in_batches(first_paths(kFirstRounds, kDrawsForVariance), [&](const Paths& paths) {
        if (monitor.stop_requested()) throw Interrupted();
        const Tensor draws = Circle::coloured(symbol, normal_records(paths, is_known.sizes()));
        const Tensor errors = circle.deviations(draws, kLooseTolerance);
        const Tensor pulls = circle.times_precision(errors);
        return at::stack({errors, pulls, circle.times_precision(draws) - pulls}).square().sum(1);
      });
  const Tensor squares = at::stack(sums).sum(0) / kDrawsForVariance;
  // Q_ii is a cell's precision given every other. The draws say how much of that is left for a
  // known cell whose neighbours are unknown, and correct their own scatter at an unknown one.
  const Tensor diagonal =
      at::fft_irfft(circle.precision().diagonal(0, 1, 2), {}, 0)[0].unsqueeze(1);
  const Tensor left = diagonal * squares[2] / (squares[1] + squares[2]);
  const Tensor variance =
      (squares[0] + (diagonal - squares[1]) / diagonal.square()).maximum(1 / diagonal);
  cells_ = at::stack({at::where(is_known, mean - circle.times_precision(mean) / left, mean)[0],
                      at::where(is_known, 1 / left, variance), (~is_known).to(kReal)});
  noise_ = separable_noise(circle.precision());
}

GridCoupling::GridCoupling(const TensorArchive& archive, ChannelRows rows)
    : Coupling(std::move(rows)),
      spectrum_(archive.part("spectrum"), this->rows().channels),
      delays_(archive.tensor("delays", {this->rows().channels})),
      cells_(archive.tensor("cells", {3, this->rows().channels, length_for(this->rows())})),
      noise_(archive.tensor("noise", {this->rows().channels})) {}

TensorArchive GridCoupling::save() const {
  TensorArchive archive{{{"type", "cross_spectrum"}},
                        {{"delays", delays_}, {"cells", cells_}, {"noise", noise_}}};
  archive.put("spectrum", spectrum_.save());
  return archive;
}

CouplingPtr GridCoupling::given(ChannelRows rows, bool learns, Monitor& monitor) const {
  return std::make_shared<GridCoupling>(std::move(rows), spectrum_, delays_,
                                        learns ? kFurtherRounds : 0, monitor);
}

GridCoupling::Places GridCoupling::places_of(const ChannelPoints& points, int64_t length) const {
  const Tensor place = points.time - rows().time[0].round() - delays_.take(points.channel);
  const Tensor step = place.floor().to(at::kLong);
  const Tensor start = points.channel * length;
  return {start + step.remainder(length), start + (step + 1).remainder(length), place - step};
}

Tensor GridCoupling::Places::values_in(const Tensor& records) const {
  const Tensor flat = records.flatten(1);
  return at::lerp(flat.index_select(1, before), flat.index_select(1, after), share);
}

Tensor GridCoupling::laid_out(int64_t length) const {
  const Tensor cell = places_of({rows().time.round(), rows().channel}, length).before;
  const int64_t cells = rows().channels * length;
  return (at::bincount(cell, rows().z, cells) / at::bincount(cell, {}, cells)).view({-1, length});
}

JointBelief GridCoupling::predict(const ChannelPoints& points) const {
  const int64_t length = cells_.size(2);
  const Tensor values = places_of(points, length).values_in(cells_);
  // Farther out, the circle comes round to the grid's other end.
  const double margin = (static_cast<double>(length) - rows().span()) / 3;
  const Tensor outside = at::maximum(points.time - rows().time[-1], rows().time[0] - points.time);
  return {{values[0], values[1]},
          noise_.take(points.channel),
          values[2] * (1 - outside / margin).clamp(0, 1)};
}

Moments GridCoupling::leave_one_out() const {
  return predict({rows().time.round(), rows().channel});
}

Tensor GridCoupling::draw_errors(const ChannelPoints& points, const Paths& paths,
                                 bool with_noise) const {
  // The circle doubles until the points lie nearer to their own end of the grid than to the other.
  const double outside =
      number(at::maximum(points.time - rows().time[-1], rows().time[0] - points.time).max());
  check_circle(rows().span() + 2 * outside, rows().channels);
  int64_t length = circle_length(2 * std::llround(rows().span()) + 2);
  while (static_cast<double>(length) < rows().span() + 2 * outside) length *= 2;
  const Tensor is_known = ~laid_out(length).isnan();
  const Tensor symbol = spectrum_.at(circle_frequencies(length));
  const Circle circle(symbol, is_known);
  const Tensor noise = separable_noise(circle.precision()).unsqueeze(1);
  const Places places = places_of(points, length);
  const auto errors_of = [&](const Paths& some) {
    // Matheron's rule: a draw of the process, less what its own noisy rows predict for it.
    const Tensor process =
        Circle::coloured(symbol - noise.view(-1).diag(), normal_records(some, is_known.sizes()));
    const Tensor noisy = process + noise.sqrt() * normal_records(some.branch(1), is_known.sizes());
    const Tensor completed = noisy - circle.deviations(noisy, kLooseTolerance);
    const Tensor errors =
        places.values_in(process - completed + noise * circle.times_precision(completed) * is_known)
            .t();
    if (!with_noise) return errors;
    return errors +
           noise.take(points.channel).sqrt().unsqueeze(1) *
               some.branch(2).normals_at(at::stack({points.time, points.channel.to(kReal)}, 1));
  };
  const Tensor scatter =
      at::stack(in_batches(first_paths(0, 2 * kDrawsForVariance), [&](const Paths& some) {
        return errors_of(some).square().mean(1, true);
      })).mean(0);
  return at::cat(in_batches(paths, errors_of), 1) / scatter.sqrt();
}

}  // namespace loeve
