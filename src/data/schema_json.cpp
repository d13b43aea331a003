#include "data/schema_json.hpp"

#include "core/fail.hpp"
#include "core/limits.hpp"

namespace loeve {

Json pack_schema(const Schema& schema) {
  Json inputs = Json::array();
  for (const Input& input : schema.x)
    inputs.push_back(
        {{"name", input.name}, {"is_date", input.is_date}, {"is_zoned", input.is_zoned}});
  Json covariates = Json::array();
  for (const Covariate& covariate : schema.covariates)
    covariates.push_back({{"name", covariate.name}, {"categories", covariate.categories}});
  Json json = {{"x", inputs},
               {"y", schema.y},
               {"y_err", schema.y_err},
               {"series", schema.series},
               {"covariates", covariates}};
  if (!schema.channels.empty()) json["channels"] = schema.channels;
  return json;
}

Schema unpack_schema(const Json& json) {
  Schema schema{{}, json.at("y"), json.at("y_err"), json.at("series")};
  for (const Json& input : json.at("x"))
    schema.x.push_back({input.at("name"), input.at("is_date"), input.at("is_zoned")});
  for (const Json& covariate : json.value("covariates", Json::array()))
    schema.covariates.push_back({covariate.at("name"), covariate.at("categories")});
  schema.channels = json.value("channels", schema.channels);
  if (schema.x.empty() || schema.x.size() > limits::kInputs)
    fail("it has {} inputs", schema.x.size());
  return schema;
}

}  // namespace loeve
