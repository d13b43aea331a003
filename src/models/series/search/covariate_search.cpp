#include "models/series/search/covariate_search.hpp"

#include "models/series/search/interventions.hpp"

namespace loeve {
namespace {

/// Knots at even quantiles of the values, each with the straight line that its bend must lose so
/// that the covariate's own slope stays the mean slope. Undefined for too few distinct values.
Tensor bends_for(const Tensor& values) {
  const int64_t count = std::min(series::kMostBends, values.size(0) / series::kPointsForEachTerm);
  const Tensor inner = values.masked_select((values > values.min()) & (values < values.max()));
  if (count < 1 || inner.size(0) < series::kPointsForEachTerm) return {};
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
  FormSearch(const SeriesSpec& spec, const TrainingData& data,
             const SearchDriver<SeriesSpec>& driver)
      : move_{driver.best_start({spec})}, design_(driver.design()), data_(data), driver_(driver) {}

  const Move<SeriesSpec>& move() const { return move_; }

  void add_forms(const NumericCovariate& straight, double day) {
    using namespace series;
    const int64_t c = straight.role().index;
    const CovariateTrack track(data_.rows.x(),
                               straight.scale().to_model(data_.rows.covariates().select(1, c)));
    const auto effect_of = [&](const CovariateForm& form) {
      return NumericCovariate(c, straight.scale(), form, track);
    };
    // The same through a curve, and by the hour.
    const auto shapes_of = [&](CovariateForm form) {
      std::vector<NumericCovariate> shapes;
      CovariateForm curved = form;
      curved.bends = bends_for(effect_of(form).values(design_.points()));
      if (curved.bends.defined()) shapes.push_back(effect_of(curved));
      form.day = day;
      form.harmonics =
          std::min<int64_t>(kSmoothHarmonics, std::llround(day / data_.sampling.step) / 2);
      if (form.harmonics > 0) shapes.push_back(effect_of(form));
      return shapes;
    };
    for (const NumericCovariate& shape : shapes_of({})) take(shape);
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
    if (take(effect_of(best), pasts.size())) {
      for (const NumericCovariate& shape : shapes_of(best)) take(shape);
    }
    // Until the next fit, the short-term level stands in for the weather of the last day. So that
    // gets its forms untested, and they shrink away where they are not needed.
    if (day == 0 || !bends_for(straight.values(design_.points())).defined()) return;
    const CovariateForm slow{.fade = kWeatherFade * day};
    move_.spec = with_form(effect_of(slow));
    for (const NumericCovariate& shape : shapes_of(slow)) move_.spec = with_form(shape);
  }

 private:
  std::vector<CovariateForm> possible_pasts() const {
    using namespace series;
    const double step = data_.sampling.step;
    const double most = kLongestPastShare * static_cast<double>(data_.sampling.distinct);
    std::vector<CovariateForm> forms;
    for (int64_t steps = 1; steps <= kLongestDelay && static_cast<double>(steps) <= most; ++steps)
      forms.push_back({.delay = static_cast<double>(steps) * step});
    for (int64_t steps = 2; static_cast<double>(steps) <= most; steps *= 2) {
      forms.push_back({.window = static_cast<double>(steps) * step});
      forms.push_back({.fade = static_cast<double>(steps) * step / 2});
    }
    return forms;
  }

  /// With the effect at the best of a few sds.
  SeriesSpec with_form(const NumericCovariate& effect) const {
    const int64_t width = effect.width();
    const auto shared = std::make_shared<NumericCovariate>(effect);
    std::vector<SeriesSpec> starts;
    for (const double sds : {-1, 0, 1}) {
      starts.push_back(move_.spec);
      starts.back().terms.push_back({{shared, at::zeros({width}, kReal)},
                                     at::full({1, width}, 1 / static_cast<double>(width), kReal),
                                     {series::kEffectSd.parameter()}});
      starts.back().terms.back().log_sds[0].value += sds * series::kEffectSd.sd;
    }
    return driver_.best_start(starts);
  }

  bool take(const NumericCovariate& effect, size_t rivals = 1) {
    const double cost = event_cost(static_cast<double>(rivals));
    SeriesSpec richer = with_form(effect);
    if (richer.objective + cost >= move_.spec.objective) return false;
    move_ = {std::move(richer), move_.cost + cost};
    return true;
  }

  Move<SeriesSpec> move_;
  const GroupedRows& design_;
  const TrainingData& data_;
  const SearchDriver<SeriesSpec>& driver_;
};

}  // namespace

std::vector<Move<SeriesSpec>> covariate_form_moves(const SeriesSpec& spec, double day,
                                                   const TrainingData& data,
                                                   const SearchDriver<SeriesSpec>& driver) {
  FormSearch search(spec, data, driver);
  for (const SeriesSpec::LearnedTerm& learned : spec.terms) {
    const auto* effect = learned.term.as<NumericCovariate>();
    if (effect != nullptr && effect->form().is_straight()) search.add_forms(*effect, day);
  }
  if (search.move().spec.terms.size() == spec.terms.size()) return {};
  return {search.move()};
}

}  // namespace loeve
