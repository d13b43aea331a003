#include "fit/summary.hpp"

#include <cmath>

namespace loeve {
namespace {

using Summary = TrainingSummary;

/// Marks a field that is left out while it is empty or zero.
template <typename T>
struct IfSet {
  T& value;
};
template <typename T>
IfSet(T&) -> IfSet<T>;

// Each `fields` names the members of one struct, for reading and for writing.

void fields(Summary::Validation& s, auto&& field) {
  field("rows", s.rows);
  field("standardised_nlpd", s.standardised_nlpd);
  field("coverage", s.coverage);
}

void fields(Summary::Evidence& s, auto&& field) {
  field("log_marginal_likelihood", s.log_marginal_likelihood);
  field("log_prior", s.log_prior);
  field("noise_sd", s.noise_sd);
}

void fields(Summary::Stationarity& s, auto&& field) {
  field("log_bayes_factor", s.log_bayes_factor);
}

void fields(Damage::Dropout& s, auto&& field) {
  field("first", s.first);
  field("last", s.last);
}

void fields(Damage& s, auto&& field) {
  field("low_rail", IfSet{s.low_rail});
  field("high_rail", IfSet{s.high_rail});
  field("dropouts", IfSet{s.dropouts});
}

void fields(Summary::Candidate& s, auto&& field) {
  field("name", s.name);
  field("weight", s.weight);
  field("forecast_weight", IfSet{s.forecast_weight});
  field("is_stationary", s.is_stationary);
  field("dropped", IfSet{s.dropped});
  if (!s.dropped.empty()) return;
  field("members", s.members);
  field("iterations", s.iterations);
  field("stop", IfSet{s.stop});
  fields(s.evidence, field);
  field("validation", IfSet{s.validation});
}

void fields(Summary::Period& s, auto&& field) {
  field("period", s.period);
  field("period_sd", IfSet{s.period_sd});
  field("first", IfSet{s.first});
  field("last", IfSet{s.last});
  field("evidence", IfSet{s.evidence});
  field("days", IfSet{s.days});
  field("words", IfSet{s.words});
  field("sd", s.sd);
  field("coherence_length", IfSet{s.coherence_length});
}

void fields(Summary::Outlier& s, auto&& field) {
  field("x", s.x);
  field("y", s.y);
  field("sds", s.sds);
}

void fields(Summary::Jump& s, auto&& field) {
  field("place", s.place);
  field("date", IfSet{s.date});
  field("size", s.size);
  field("sd", s.sd);
  field("lasting", IfSet{s.lasting});
}

void fields(Summary::Trend& s, auto&& field) {
  field("rate", s.rate);
  field("rate_sd", s.rate_sd);
  field("per", s.per);
}
void fields(Summary::Coefficient& s, auto&& field) {
  field("name", s.name);
  field("effect", s.effect);
  field("sd", s.sd);
  field("forms", IfSet{s.forms});
  field("size", IfSet{s.size});
  field("size_sd", IfSet{s.size_sd});
  field("percent", IfSet{s.percent});
}

void fields(Summary::FieldPart& s, auto&& field) {
  field("nu", s.nu);
  field("sd", s.sd);
  field("inputs", s.inputs);
  field("lengthscales", s.lengthscales);
  field("principal_lengthscales", IfSet{s.principal_lengthscales});
  field("angle", IfSet{s.angle});
  field("cycles_per_unit", IfSet{s.cycles_per_unit});
}

void fields(Summary::Channel& s, auto&& field) {
  field("name", s.name);
  field("rows", s.rows);
  field("noise", s.noise);
  field("transform", s.transform);
  field("wild_rows", s.wild_rows);
  field("periods", s.periods);
  field("jumps", s.jumps);
  field("error_over_alone", IfSet{s.error_over_alone});
  field("weight_of_others", IfSet{s.weight_of_others});
}

void fields(Summary::Pair& s, auto&& field) {
  field("channel", s.channel);
  field("other", s.other);
  field("coherence", s.coherence);
  field("period", s.period);
  field("delay", s.delay);
  field("is_opposite", s.is_opposite);
}

void fields(Scores& s, auto&& field) {
  field("nlpd", s.nlpd);
  field("joint_nlpd", s.joint_nlpd);
  field("mae", s.mae);
  field("rmse", s.rmse);
  field("coverage", s.coverage);
  field("crps", IfSet{s.crps});
}

void fields(Metrics& s, auto&& field) {
  field("rows", s.rows);
  fields(s.scores, field);
  field("standardised", s.standardised);
}

void fields(Summary& s, auto&& field) {
  field("model", s.model);
  field("rows", s.rows);
  field("curves", IfSet{s.curves});
  field("pieces", IfSet{s.pieces});
  field("winner", s.winner);
  fields(s.evidence, field);
  field("y_offset", s.y_offset);
  field("noise", s.noise);
  field("transform", s.transform);
  field("wild_rows", s.wild_rows);
  field("damage", IfSet{s.damage});
  field("stationarity", IfSet{s.stationarity});
  field("trend", IfSet{s.trend});
  field("periods", s.periods);
  field("jumps", s.jumps);
  field("effects", s.effects);
  field("stationary_parts", IfSet{s.stationary_parts});
  field("channels", IfSet{s.channels});
  field("pairs", IfSet{s.pairs});
  field("left_out", IfSet{s.left_out});
  field("candidates", s.candidates);
  field("validation", IfSet{s.validation});
  field("forecast_validation", IfSet{s.forecast_validation});
  field("outliers", s.outliers);
  field("test", IfSet{s.test});
  field("skipped", IfSet{s.skipped});
  field("data_checksum", IfSet{s.data_checksum});
}

template <typename T>
concept Optional = requires(T value) {
  value.has_value();
};
template <typename T>
concept List = !std::is_same_v<T, std::string> && requires(T value) {
  value.emplace_back();
};
template <typename T>
concept Plain = std::is_arithmetic_v<T> || std::is_same_v<T, std::string> ||
    std::is_same_v<T, std::map<std::string, std::string>>;

struct FieldWriter {
  Json& object;

  template <typename T>
  static Json written(T& value) {
    if constexpr (Plain<T>) {
      return value;
    } else if constexpr (Optional<T>) {
      return value ? written(*value) : Json();
    } else if constexpr (List<T>) {
      Json list = Json::array();
      for (auto& item : value) list.push_back(written(item));
      return list;
    } else {
      Json inner = Json::object();
      fields(value, FieldWriter{inner});
      return inner;
    }
  }

  void operator()(const char* key, auto& value) const { object[key] = written(value); }
  template <typename T>
  void operator()(const char* key, IfSet<T> field) const {
    if (T unset{}; written(field.value) != written(unset)) object[key] = written(field.value);
  }
};

/// Takes each entry that it reads out of the object. A field that is absent keeps its default.
struct FieldReader {
  Json& object;

  template <typename T>
  static void read(Json json, T& value) {
    if constexpr (std::is_same_v<T, double>) {
      value = json.is_null() ? std::nan("") : json.get<double>();
    } else if constexpr (Plain<T>) {
      value = json.get<T>();
    } else if constexpr (Optional<T>) {
      if (!json.is_null()) read(json, value.emplace(typename T::value_type{}));
    } else if constexpr (List<T>) {
      for (const Json& item : json) read(item, value.emplace_back());
    } else {
      fields(value, FieldReader{json});
    }
  }

  void operator()(const char* key, auto& value) const {
    if (object.contains(key)) read(object[key], value);
    object.erase(key);
  }
  template <typename T>
  void operator()(const char* key, IfSet<T> field) const {
    (*this)(key, field.value);
  }
};

}  // namespace

TrainingSummary TrainingSummary::from(const Json& json) {
  TrainingSummary summary{.notes = json};
  fields(summary, FieldReader{summary.notes});
  return summary;
}

Json to_json(const TrainingSummary& summary) {
  TrainingSummary copy = summary;
  Json json = FieldWriter::written(copy);
  json.update(summary.notes);
  return json;
}

Json to_json(const Metrics& metrics) {
  Metrics copy = metrics;
  return FieldWriter::written(copy);
}

Metrics pooled(std::span<const Metrics> parts) {
  Metrics all;
  for (const Metrics& part : parts) all.rows += part.rows;
  for (const Metrics& part : parts) {
    const double weight = static_cast<double>(part.rows) / static_cast<double>(all.rows);
    for (const auto scores : {&Metrics::scores, &Metrics::standardised}) {
      for (const auto field :
           {&Scores::nlpd, &Scores::joint_nlpd, &Scores::mae, &Scores::coverage, &Scores::crps})
        all.*scores.*field += weight * part.*scores.*field;
      (all.*scores).rmse = std::hypot((all.*scores).rmse, std::sqrt(weight) * (part.*scores).rmse);
    }
  }
  return all;
}

}  // namespace loeve
