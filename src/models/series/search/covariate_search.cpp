#include "models/series/search/covariate_search.hpp"

namespace loeve {
namespace {

/// Knots at even quantiles of the values, each with the straight line that its bend must lose so
/// that the covariate's own slope stays the mean slope. Undefined for too few distinct values.
Tensor bends_for(const Tensor& values) {
  const int64_t count = std::min(series::kMostBends, values.size(0) / series::kRowsForEachBend);
  const Tensor inner = values.masked_select((values > values.min()) & (values < values.max()));
  if (count < 1 || inner.size(0) < series::kRowsForEachBend) return {};
  const Tensor knots = std::get<0>(
      at::_unique(inner.quantile((at::arange(count, kReal) + 0.5) / count), /*sorted=*/true));
  const Tensor bent = (values.unsqueeze(1) - knots).abs();
  const Tensor centred = values - values.mean();
  const Tensor slopes = centred.matmul(bent) / centred.dot(centred);
  return at::stack({knots, bent.mean(0) - slopes * values.mean(), slopes});
}

/// Adds forms to a spec, one by one, as far as each gains more than it costs without a fit.
class FormSearch {
 public:
  FormSearch(const SeriesSpec& spec, const GroupedRows& design, const TrainingData& data,
             const SearchDriver<SeriesSpec>& driver)
      : move_{driver.best_start({spec})}, design_(design), data_(data), driver_(driver) {}

  const Move<SeriesSpec>& move() const { return move_; }

  void add_forms(const NumericCovariate& straight, double day) {
    const int64_t c = straight.role().index;
    const CovariateTrack track(data_.rows.x(),
                               straight.scale().to_model(data_.rows.covariates().select(1, c)));
    const bool has_holes = any_true(data_.rows.covariates().select(1, c).isnan());
    const auto effect_of = [&](const CovariateForm& form) {
      return NumericCovariate(c, straight.scale(), form,
                              form.looks_back() || has_holes ? track : CovariateTrack());
    };
    const auto add_shapes = [&](CovariateForm form) {
      CovariateForm curved = form;
      curved.bends = bends_for(effect_of(form).values(design_.points()));
      if (curved.bends.defined()) take(effect_of(curved), series::kFormCost);
      form.day = day;
      form.harmonics = std::min<int64_t>(series::kCovariateHarmonics,
                                         std::llround(day / data_.sampling.step) / 2);
      if (form.harmonics > 0) take(effect_of(form), series::kFormCost);
    };
    add_shapes({});
    const std::vector<CovariateForm> pasts =
        track.is_empty() ? std::vector<CovariateForm>() : possible_pasts();
    if (pasts.empty()) return;
    std::vector<Tensor> columns;
    columns.reserve(pasts.size());
    for (const CovariateForm& form : pasts)
      columns.push_back(effect_of(form).columns(design_.points()));
    const std::vector<ColumnScore> scores = move_.spec.score(design_, at::cat(columns, 1));
    const CovariateForm& best =
        pasts[std::ranges::max_element(scores, {}, &ColumnScore::gain) - scores.begin()];
    if (take(effect_of(best), series::kFormCost + std::log(pasts.size()))) add_shapes(best);
    if (series::kSlowFade > most_steps()) return;
    const CovariateForm slow{.fade = series::kSlowFade * data_.sampling.step};
    take(effect_of(slow), series::kFormCost);
    add_shapes(slow);
  }

 private:
  double most_steps() const {
    return series::kLongestPastShare * static_cast<double>(data_.sampling.distinct);
  }

  std::vector<CovariateForm> possible_pasts() const {
    using namespace series;
    const double step = data_.sampling.step;
    const double most = most_steps();
    std::vector<CovariateForm> forms;
    for (int64_t steps = 1; steps <= kLongestDelay && static_cast<double>(steps) <= most; ++steps)
      forms.push_back({.delay = static_cast<double>(steps) * step});
    for (int64_t steps = 2; steps <= kLongestWindow && static_cast<double>(steps) <= most;
         steps *= 2) {
      forms.push_back({.window = static_cast<double>(steps) * step});
      forms.push_back({.fade = static_cast<double>(steps) * step / 2});
    }
    return forms;
  }

  bool take(const NumericCovariate& effect, double cost) {
    const int64_t width = effect.width();
    const auto shared = std::make_shared<NumericCovariate>(effect);
    std::vector<SeriesSpec> starts;
    for (const double log_sd : series::kFormStarts) {
      starts.push_back(move_.spec);
      starts.back().terms.push_back({{shared, at::zeros({width}, kReal)},
                                     at::full({1, width}, 1 / static_cast<double>(width), kReal),
                                     {series::kCovariateFormSd.parameter()}});
      starts.back().terms.back().log_sds[0].value = log_sd;
    }
    SeriesSpec best = driver_.best_start(starts);
    if (best.objective + cost >= move_.spec.objective) return false;
    move_ = {std::move(best), move_.cost + cost};
    return true;
  }

  Move<SeriesSpec> move_;
  const GroupedRows& design_;
  const TrainingData& data_;
  const SearchDriver<SeriesSpec>& driver_;
};

}  // namespace

std::optional<Move<SeriesSpec>> with_covariate_forms(const SeriesSpec& spec, double day,
                                                     const GroupedRows& design,
                                                     const TrainingData& data,
                                                     const SearchDriver<SeriesSpec>& driver) {
  if (spec.effect<NumericCovariate>() == nullptr) return std::nullopt;
  FormSearch search(spec, design, data, driver);
  for (const SeriesSpec::LearnedTerm& learned : spec.terms) {
    const auto* effect = learned.term.as<NumericCovariate>();
    if (effect != nullptr && effect->form().is_straight()) search.add_forms(*effect, day);
  }
  return search.move().cost > 0 ? std::optional(search.move()) : std::nullopt;
}

}  // namespace loeve
