#include "models/channels/coupling.hpp"

#include "core/fail.hpp"
#include "models/channels/coregionalisation.hpp"
#include "models/channels/grid_coupling.hpp"

namespace loeve {
namespace {

/// With fewer of its cells known, a grid would learn mostly from its own guesses.
constexpr double kLeastShareOfCells = 0.52;
constexpr double kFewestSteps = 24;
/// The mean distance of the rows from their cells, in steps, up to which they lie on a grid.
constexpr double kMostJitter = 0.05;

bool fills_a_grid(const ChannelRows& rows) {
  return rows.span() >= kFewestSteps && 1 / rows.spacing() >= kLeastShareOfCells &&
         number((rows.time - rows.time.round()).abs().mean()) < kMostJitter &&
         !any_true(rows.error > 0);
}

}  // namespace

ChannelRows ChannelRows::load(const TensorArchive& archive, int64_t channels) {
  const Tensor table = archive.tensor("table", {-1, 4});
  const Tensor channel = table.select(1, 1).to(at::kLong);
  if (table.size(0) < 2 || any_true(table.select(1, 0).diff() < 0) ||
      any_true((channel < 0) | (channel >= channels)))
    fail("its channels' rows are out of order");
  return {{table.select(1, 0).contiguous(), channel},
          table.select(1, 2).contiguous(),
          table.select(1, 3).contiguous(),
          channels};
}

TensorArchive ChannelRows::save() const {
  return {{{"count", size()}}, {{"table", at::stack({time, channel.to(kReal), z, error}, 1)}}};
}

ChannelRows ChannelRows::take(const Tensor& index) const {
  return {{time.take(index), channel.take(index)}, z.take(index), error.take(index), channels};
}

CouplingPtr learn_coupling(ChannelRows rows, const std::vector<double>& cycles, Monitor& monitor) {
  return fills_a_grid(rows) ? GridCoupling::learn(std::move(rows), cycles, monitor)
                            : Coregionalisation::learn(std::move(rows), cycles, monitor);
}

CouplingPtr load_coupling(const TensorArchive& archive, ChannelRows rows) {
  if (archive.info.at("type") == "cross_spectrum")
    return std::make_shared<GridCoupling>(archive, std::move(rows));
  return std::make_shared<Coregionalisation>(archive, std::move(rows));
}

}  // namespace loeve
