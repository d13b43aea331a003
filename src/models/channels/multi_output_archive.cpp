#include "core/fail.hpp"
#include "data/schema_json.hpp"
#include "models/channels/multi_output.hpp"

namespace loeve {

TensorArchive MultiOutput::save() const {
  TensorArchive archive{
      {{"config", config}, {"columns", pack_schema(schema)}, {"summary", to_json(record.summary)}},
      {{"x_range", at::tensor({x_min, x_max}, kReal)}}};
  archive.put("cadence", cadence.save());
  archive.put("recorded_clock", Clock(recorded_zone).save());
  for (size_t c = 0; c < channels.size(); ++c)
    archive.put(fmt::format("channel{}", c), channels[c].model().save());
  if (blend) archive.put("neighbours", blend->save());
  return archive;
}

MultiOutput MultiOutput::load(const TensorArchive& archive,
                              const std::function<Fit(const TensorArchive&)>& load_channel) {
  MultiOutput model;
  model.schema = unpack_schema(archive.info.at("columns"));
  model.config = archive.info.at("config");
  model.record.summary = TrainingSummary::from(archive.info.at("summary"));
  model.x_min = number(archive.tensor("x_range", {2})[0]);
  model.x_max = number(archive.tensor("x_range", {2})[1]);
  model.cadence = Cadence::load(archive.part("cadence"));
  model.recorded_zone = Clock(archive.part("recorded_clock")).zone();
  for (size_t c = 0; c < model.schema.channels.size(); ++c)
    model.channels.push_back(load_channel(archive.part(fmt::format("channel{}", c))));
  if (model.channels.empty() || model.record.summary.channels.size() != model.channels.size())
    fail("its channels are not all listed");
  if (archive.info.contains("neighbours"))
    model.blend = std::make_shared<Blend>(archive.part("neighbours"), std::ssize(model.channels));
  return model;
}

}  // namespace loeve
