#include "gp/stage_cache.hpp"

#include "core/packing.hpp"
#include "core/parallel.hpp"

namespace loeve {

std::optional<std::vector<Tensor>> StageCache::find(const std::string& stage) {
  const std::lock_guard lock(mutex_);
  const auto found = entries_.find(stage);
  return found == entries_.end() ? std::nullopt : std::optional(found->second);
}

void StageCache::record(const std::string& stage, std::vector<Tensor> state) {
  if (!save_) return;
  std::unique_lock lock(mutex_);
  entries_[stage] = std::move(state);
  pooled_.erase(stage);
  const bool due = is_due(saved_);
  lock.unlock();
  if (due) save();
}

StageCache StageCache::part(const std::string& prefix) {
  if (!is_kept()) return {};
  const std::lock_guard lock(mutex_);
  Entries own;
  for (const auto& [stage, state] : entries_) {
    if (stage.starts_with(prefix)) own[stage.substr(prefix.size())] = state;
  }
  return {own, interval_.count(), [this, prefix](const Entries& entries) {
            for (const auto& [stage, state] : entries) record(prefix + stage, state);
          }};
}

void StageCache::save() {
  const std::lock_guard lock(mutex_);
  if (save_) save_(entries_);
  saved_ = Clock::now();
}

void StageCache::pool(Communicator& ranks) {
  Json mine = Json::object();
  for (const auto& [stage, state] : entries_) {
    if (pooled_.contains(stage)) continue;
    for (const Tensor& tensor : state)
      mine[stage].push_back({tensor.sizes().vec(), pack_array(to_vector(tensor))});
  }
  const Json all = merged_over(ranks, mine);
  for (const auto& [stage, state] : all.items()) {
    pooled_.insert(stage);
    std::vector<Tensor>& tensors = entries_[stage] = {};
    for (const Json& tensor : state)
      tensors.push_back(
          to_tensor(unpack_array<double>(tensor[1])).view(tensor[0].get<std::vector<int64_t>>()));
  }
}

void Context::share_out(size_t count, const std::function<void(size_t)>& task) const {
  if (ranks.size() > 1) {
    const std::pair<size_t, size_t> mine = ranks.share_of(count);
    for_each_in_parallel(mine.second - mine.first, [&](size_t i) { task(mine.first + i); });
    stages.pool(ranks);
  }
  for_each_in_parallel(count, task);
}

}  // namespace loeve
