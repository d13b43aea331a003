#include "inference/effects.hpp"

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"

namespace loeve {

std::shared_ptr<const Effect> Effect::load(const TensorArchive& archive) {
  const Json& info = archive.info;
  const std::string type = info.at("type");
  const auto count = [&](const char* key, int64_t most) {
    const int64_t value = info.at(key);
    if (value < 0 || value > most) fail("an effect's {} is out of range", key);
    return value;
  };
  const auto scale = [&] {
    return Scale{number(archive.tensor("centre", {})), archive.positive("unit")};
  };
  if (type == "steady_cycle")
    return std::make_shared<SteadyCycle>(info.at("cycle"), archive.positive("frequency"),
                                         count("harmonics", limits::kMatrixSide));
  if (type == "pulse")
    return std::make_shared<Pulse>(info.at("cycle"), archive.positive("frequency"),
                                   number(archive.tensor("start", {})), archive.positive("length"));
  if (type == "jumps")
    return std::make_shared<Jumps>(archive.tensor("gaps", {-1, 2}),
                                   info.value("durations", std::vector<double>()));
  if (type == "month_days")
    return std::make_shared<MonthDays>(scale(), to_vector(archive.tensor("days", {-1})));
  if (type == "linear")
    return std::make_shared<LinearCovariate>(count("covariate", limits::kColumns), scale());
  if (type == "categories")
    return std::make_shared<Categories>(count("covariate", limits::kColumns),
                                        count("words", limits::kMatrixSide));
  fail("an effect is of the unknown type {}", shown(type));
}

Tensor SteadyCycle::columns(const Points& points) const {
  const Tensor phase = at::outer(points.x, at::arange(1, harmonics_ + 1, kReal) * frequency());
  return at::cat({phase.cos(), phase.sin()}, 1);
}

TensorArchive SteadyCycle::save() const {
  return {{{"type", "steady_cycle"}, {"cycle", role().index}, {"harmonics", harmonics_}},
          {{"frequency", scalar_tensor(frequency())}}};
}

Tensor Pulse::columns(const Points& points) const {
  return ((points.x.unsqueeze(1) - start_).remainder(2 * kPi / frequency()) < length_).to(kReal);
}

double Pulse::typical_size(const Tensor& sds) const {
  const double share = length_ * frequency() / (2 * kPi);
  return number(sds.norm()) * std::sqrt(share * (1 - share));
}

TensorArchive Pulse::save() const {
  return {{{"type", "pulse"}, {"cycle", role().index}},
          {{"frequency", scalar_tensor(frequency())},
           {"start", scalar_tensor(start_)},
           {"length", scalar_tensor(length_)}}};
}

Tensor Jumps::columns(const Points& points) const {
  const Tensor passed =
      ((points.x.unsqueeze(1) - gaps_.select(1, 0)) / gaps_.diff(1, 1).view(-1)).clamp(0, 1);
  // The margin keeps a row at either end out of the bump, however its x was rounded.
  std::vector<Tensor> all = {passed, (passed * (1 - passed) - 1e-6).clamp_min(0).sqrt()};
  for (const double duration : durations_)
    all.push_back(
        passed *
        (1 - (points.x.unsqueeze(1) - gaps_.select(1, 1)) / duration).clamp(0, 1).square());
  return at::cat(all, 1);
}

Tensor Jumps::listed_sums() const {
  const Tensor parts = at::zeros({2, 2 + std::ssize(durations_)}, kReal);
  parts.select(1, 0).fill_(1);
  parts[0].slice(0, 2).fill_(1);
  return at::kron(parts, at::eye(gaps_.size(0), kReal));
}

TensorArchive Jumps::save() const {
  return {{{"type", "jumps"}, {"durations", durations_}}, {{"gaps", gaps_}}};
}

Tensor MonthDays::columns(const Points& points) const {
  return on_month_days(seconds_.to_user(points.x), to_tensor(days_));
}

std::vector<Effect::Listed> MonthDays::names(const Schema& /*schema*/) const {
  std::vector<Listed> all;
  all.reserve(days_.size());
  for (const double day : days_)
    all.push_back(
        {day < 0 ? "the last day of the month" : fmt::format("day {} of the month", day)});
  return all;
}

TensorArchive MonthDays::save() const {
  return {{{"type", "month_days"}},
          {{"centre", scalar_tensor(seconds_.centre)},
           {"unit", scalar_tensor(seconds_.unit)},
           {"days", to_tensor(days_)}}};
}

Tensor LinearCovariate::columns(const Points& points) const {
  return scale_.to_model(points.covariates.narrow(1, covariate_, 1));
}

std::vector<Effect::Listed> LinearCovariate::names(const Schema& schema) const {
  return {{schema.covariates.at(covariate_).name, scale_.unit}};
}

TensorArchive LinearCovariate::save() const {
  return {{{"type", "linear"}, {"covariate", covariate_}},
          {{"centre", scalar_tensor(scale_.centre)}, {"unit", scalar_tensor(scale_.unit)}}};
}

Tensor Categories::columns(const Points& points) const {
  return (points.covariates.narrow(1, covariate_, 1) == at::arange(1, words_, kReal)).to(kReal);
}

std::vector<Effect::Listed> Categories::names(const Schema& schema) const {
  const Covariate& covariate = schema.covariates.at(covariate_);
  std::vector<Listed> all;
  for (int64_t word = 1; word < words_; ++word)
    all.push_back({fmt::format("{}={}", covariate.name, covariate.categories.at(word))});
  return all;
}

TensorArchive Categories::save() const {
  return {{{"type", "categories"}, {"covariate", covariate_}, {"words", words_}}, {}};
}

std::vector<MeanTerm> covariate_terms(const std::vector<Covariate>& covariates,
                                      const Tensor& values, double sd) {
  std::vector<MeanTerm> terms;
  for (int64_t c = 0; c < std::ssize(covariates); ++c) {
    std::shared_ptr<const Effect> effect;
    if (covariates[c].categories.empty()) {
      const Tensor column = values.select(1, c);
      const double unit = number(column.std(/*unbiased=*/false));
      effect =
          std::make_shared<LinearCovariate>(c, Scale{number(column.mean()), unit > 0 ? unit : 1});
    } else {
      effect = std::make_shared<Categories>(c, covariates[c].categories.size());
    }
    terms.push_back({effect, at::full({effect->width()}, sd, kReal)});
  }
  return terms;
}

}  // namespace loeve
