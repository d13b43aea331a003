#include "fit/unseen_rows.hpp"

#include "core/fail.hpp"
#include "data/calendar/dates.hpp"
#include "data/dataset.hpp"

namespace loeve {

/// Values are equal if they agree to this share of their scale.
constexpr double kKeyDigit = 1e-8;

bool holds_rows(const Ensemble& model) {
  return model.rows.size() > 0 && !any_true(model.rows.count() > 1);
}

Dataset unseen_rows(const Ensemble& model, Dataset data) {
  // A row's key is its x and its curve. Both it and y may have lost their last digits.
  using Key = std::vector<double>;
  const auto inputs = static_cast<int64_t>(model.schema.x.size());
  const auto key_of = [&](const Dataset& rows, size_t row) {
    const auto curve =
        rows.series.empty()
            ? model.curves.end()
            : model.curves.find(model.curve_named(rows.series_names[rows.series[row]]));
    Key key = {curve == model.curves.end() ? -1 : static_cast<double>(curve->second)};
    for (int64_t a = 0; a < inputs; ++a)
      key.push_back(
          std::round(rows.x[row * inputs + a] / (kKeyDigit * model.scaling.input(a).unit)));
    return key;
  };
  const auto on_clock = [&](Dataset rows) {
    rows.x = to_vector(inputs > 1 ? to_tensor(rows.x)
                                  : model.scaling.clock.to_even(to_tensor(rows.x)) -
                                        model.scaling.x.centre);
    rows.y = to_vector(model.observation.range.wrapped(to_tensor(rows.y)));
    return rows;
  };
  if (std::ssize(data.schema.x) != inputs) return data;
  const Dataset old = on_clock(model.dataset_of(
      holds_rows(model) ? model.table_of(model.recorded_rows()) : model.record.shown));
  const Dataset given = on_clock(data);
  std::multimap<Key, double> known;
  for (size_t row = 0; row < old.size(); ++row) known.emplace(key_of(old, row), old.y[row]);
  std::vector<bool> is_seen(data.size());
  for (size_t row = 0; row < data.size(); ++row) {
    const auto [first, end] = known.equal_range(key_of(given, row));
    const auto same = std::find_if(first, end, [&](const auto& entry) {
      return std::abs(entry.second - given.y[row]) <= kKeyDigit * model.y_sd;
    });
    is_seen[row] = same != end;
    if (is_seen[row]) known.erase(same);
  }
  // Where most rows at the old points differ, they are further observations, and any match is
  // chance.
  int64_t matches_over_changes = 0;
  for (size_t row = 0; row < data.size(); ++row)
    matches_over_changes += is_seen[row] ? 1 : known.contains(key_of(given, row)) ? -1 : 0;
  if (matches_over_changes <= 0) return data;
  for (size_t row = 0; row < data.size(); ++row) {
    if (!is_seen[row] && known.contains(key_of(given, row)))
      fail(
          "these rows repeat the model's own, but {} at {} = {} has changed to {}; train again on "
          "the whole file, or give only new rows",
          model.schema.y, model.schema.x[0].name,
          format_input(data.x[row * inputs], model.schema.x[0]), data.y[row]);
    // A model of sums knows only some of its rows, and those vouch for their range.
    if (!holds_rows(model) && !model.has_curves() && inputs == 1)
      is_seen[row] = given.x[row] / model.scaling.x.unit >= model.x_min - kKeyDigit &&
                     given.x[row] / model.scaling.x.unit <= model.x_max + kKeyDigit;
  }
  take_rows(data, [&](size_t row) { return is_seen[row]; });
  return data;
}

}  // namespace loeve
