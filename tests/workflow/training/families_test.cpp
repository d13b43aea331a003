#include "data/config/families.hpp"
#include "data/calendar/dates.hpp"
#include "gp/mean/covariates.hpp"
#include "gp/product_likelihood.hpp"
#include "support/fields.hpp"
#include "support/gradients.hpp"
#include "support/series.hpp"
#include "workflow/training/learners.hpp"

/// A model either uses an option or refuses it.
namespace loeve {
namespace {

/// 1 January 2024.
constexpr double kNewYear = 1704067200;

/// Days with a slow wave, a week, the effect of a price and a dip on every 17th day.
struct Sales {
  explicit Sales(uint64_t seed) {
    Random random{seed, 1};
    price = normals(random, {kDays});
    truth = 20 + cycle(t, 90) + cycle(t, 7) - 2 * price - 5 * is_holiday;
    all = dated(rows_of(kNewYear + kDay * t, truth, 0.2, seed));
    all.schema.covariates = {{"price"}};
    all.covariates = to_vector(price);
  }

  Options options(const std::string& model) const {
    Options given = quick(model);
    if (model == "known") given.kernel = R"({"type": "rbf", "lengthscale": 2e6})";
    given.periods = {"1w"};
    for (const double day : to_vector(t.masked_select(is_holiday)))
      given.holiday_dates.push_back(format_date(kNewYear + kDay * day, false, false) + " Fair");
    given.data.holdout = {{kNewYear + kDay * 66.5, kNewYear + kDay * 73.5}};
    return given;
  }

  static constexpr int64_t kDays = 140;
  Tensor t = steps(0, kDays);
  Tensor is_holiday = t.remainder(17) == 0;
  Tensor price;
  Tensor truth;
  Dataset all;
};

double effect_of(const Fit& fit, const std::string& name) {
  const std::vector<TrainingSummary::Coefficient>& effects = fit.model().record.summary.effects;
  const auto found = std::ranges::find(effects, name, &TrainingSummary::Coefficient::name);
  return found == effects.end() ? std::nan("") : found->effect;
}

Dataset with_covariate(Dataset data, double effect) {
  Random random{7};
  const Tensor values = 5 + normals(random, {std::ssize(data.y)});
  data.schema.covariates = {{"dose"}};
  data.covariates = to_vector(values);
  data.y = to_vector(to_tensor(data.y) + effect * values);
  return data;
}

}  // namespace

TEST(Families, EachThatTakesEffectsFindsThem) {
  for (const Family& family : families()) {
    if (!family.features.contains(Feature::kHolidays)) continue;
    for (uint64_t seed = 0; seed < 2; ++seed) {
      SCOPED_TRACE(fmt::format("{} {}", family.name, seed));
      const Sales sales(seed);
      const Fit fit = train(sales.all, sales.options(family.name));
      const TrainingSummary& summary = fit.model().record.summary;
      EXPECT_NEAR(effect_of(fit, "price"), -2, 0.15);
      EXPECT_NEAR(effect_of(fit, "Fair"), -5, 0.7);
      const auto week = std::ranges::find(summary.periods, kWeek, &TrainingSummary::Period::period);
      ASSERT_NE(week, summary.periods.end());
      EXPECT_NEAR(week->sd, std::sqrt(0.5), 0.35);
      // The week that was held out has a holiday in it.
      EXPECT_LT(summary.test.value().scores.rmse, 0.6);
    }
  }
}

TEST(Families, CurvesAndFieldsTakeACovariateUnderEveryModelOfTheirs) {
  const Tensor line = even(-5, 5, 17);
  for (const Family& family : families()) {
    Options options = quick(family.name);
    if (family.shapes.contains(Shape::kCurves)) {
      Dataset curves = visits(25, 6);
      if (family.name == "evolutionary") {
        curves = rows_of(steps(0, 100).repeat(2), cycle(steps(0, 200), 17), 0.1);
        curves.series = to_vector<int64_t>(at::arange(2).repeat_interleave(100));
        curves.series_names = {"a", "b"};
      }
      EXPECT_NEAR(effect_of(train(with_covariate(curves, 2), options), "dose"), 2, 0.15)
          << family.name;
    }
    if (!family.shapes.contains(Shape::kField)) continue;
    const Dataset field = with_covariate(hills(at::cartesian_prod({line, line})), 2);
    const KnownKernel axis(rbf(2, 1), {.domain = std::array{-12.0, 12.0}});
    const Fit fit =
        family.name == "known" ? train(field, KnownField({axis, axis})) : train(field, options);
    EXPECT_NEAR(effect_of(fit, "dose"), 2, 0.15) << family.name;
  }
}

TEST(Families, AFieldsMeanEntersTheKroneckerSumsAsItDoesDenseOnes) {
  const Tensor line = even(-5, 5, 7);
  for (const Tensor& x : {at::cartesian_prod({line, line}).slice(0, 3), scattered(40, 2)}) {
    for (const bool has_errors : {false, true}) {
      Dataset data = with_covariate(hills(x), 2);
      if (has_errors) data.y_err = to_vector(even(0.1, 0.5, x.size(0)));
      const Rows rows(data, {.further = {{}}});
      const MeanBasis mean{.constant_sd = 3,
                           .terms = covariate_terms(data.schema.covariates, rows.covariates(), 2)};
      const auto features_at = [](const Tensor& values) {
        return at::stack({values.cos(), (values / 3).sin()}, 1);
      };
      const ProductLikelihood likelihood(rows, mean);
      const Tensor basis = at::cat(
          {mean.basis(rows.points()),
           row_products({features_at(rows.x().select(1, 0)), features_at(rows.x().select(1, 1))})},
          1);
      const Tensor covariance = basis.mm(basis.t()) + (0.3 + rows.error().square()).diag();
      EXPECT_NEAR(number(likelihood
                             .equations({features_at(likelihood.axes()[0]),
                                         features_at(likelihood.axes()[1])},
                                        scalar_tensor(0.3))
                             .loss()),
                  -dense_log_density(covariance, rows.y()), 1e-8);
    }
  }
}

TEST(Families, AnOptionWithoutAUseIsRefusedByName) {
  const auto refusal_of = [](const Dataset& data, const std::string& model, const std::string& key,
                             const std::string& value) {
    Options options = quick(model);
    options.set(key, value);
    return refusal([&] { train(data, options); });
  };
  const Dataset field = hills(scattered(30, 2));
  EXPECT_THAT(
      refusal_of(wave(), "mixture", "race_network", "true"),
      HasSubstr("mixture does not take `race_network`; leave that out, or use the model auto"));
  EXPECT_THAT(refusal_of(wave(), "auto", "standardise", "false"),
              HasSubstr("does not take `standardise=false`"));
  EXPECT_THAT(refusal_of(wave(), "known", "transform", "log"),
              HasSubstr("does not take `transform`"));
  EXPECT_THAT(refusal_of(field, "network", "sphere", "true"), HasSubstr("does not take `sphere`"));
  EXPECT_THAT(refusal_of(field, "auto", "periods", "3"),
              HasSubstr("`periods` is for a series, curves or channels, but the data are a field"));
  EXPECT_THAT(refusal_of(visits(5, 4), "auto", "rising", "true"),
              HasSubstr("`rising` is for a series"));
  EXPECT_THAT(refusal_of(visits(5, 4), "lattice", "seed", "0"),
              HasSubstr("takes a field of several inputs, but the data are curves"));
}

TEST(Families, EachHasALearnerForItsShapesAndARowInTheManual) {
  for (const Family& family : families()) {
    const Method& method = method_of(family.name);
    EXPECT_EQ(method.learn != nullptr, family.shapes.contains(Shape::kSeries)) << family.name;
    EXPECT_EQ(method.learn_field != nullptr, family.shapes.contains(Shape::kField)) << family.name;
    EXPECT_THAT(read_file(source_file("scripts/completion.bash")), HasSubstr(family.name));
  }
  EXPECT_THAT(read_file(source_file("docs/models.md")), HasSubstr(family_reference()));
}

TEST(Periods, APlainNumberOnDatesCountsRows) {
  const Tensor t = steps(0, 200);
  const auto period_of = [&](double step, const std::string& text) {
    return summary_of(train(dated(rows_of(kNewYear + step * t, cycle(t, 20), 0.1)),
                            {.periods = {text}}))["periods"][0]["period"]
        .get<double>();
  };
  EXPECT_EQ(period_of(3600, "20"), 72000);
  EXPECT_EQ(period_of(5, "20"), 100);
  EXPECT_EQ(period_of(5, "100s"), 100);
  EXPECT_THAT(refusal([&] { period_of(3600, "72000"); }), HasSubstr("write 72000s for seconds"));
}

}  // namespace loeve
