#include "core/fail.hpp"
#include "data/config/config.hpp"
#include "data/dataset.hpp"
#include "data/schema_json.hpp"
#include "fit/averaging.hpp"
#include "models/recording/learn_recording.hpp"

// docs/format.md describes these entries. A change needs a new version of the format.
namespace loeve {

TensorArchive Recording::save() const {
  const Dataset& rows = pieces->rows();
  const Bridges& bridges = pieces->bridges();
  TensorArchive archive{
      {{"config", config}, {"columns", pack_schema(schema)}, {"summary", to_json(record.summary)}},
      {{"recording", at::stack({to_tensor(rows.x), to_tensor(rows.y)})},
       {"bridges", at::stack({bridges.x, bridges.y.mean, bridges.y.variance})}}};
  if (!rows.limit.empty()) archive.tensors["limits"] = limits_of(rows);
  archive.put("cadence", cadence.save());
  archive.put("ending", ending->save());
  return archive;
}

Recording Recording::load(const TensorArchive& archive, const KernelLoader& load_kernel) {
  const Tensor table = archive.tensor("recording", {2, -1});
  const Tensor bridges = archive.tensor("bridges", {3, -1});
  Dataset rows{.x = to_vector(table[0]),
               .y = to_vector(table[1]),
               .schema = unpack_schema(archive.info.at("columns"))};
  if (archive.tensors.contains("limits"))
    rows.limit = to_vector<int8_t>(archive.tensor("limits", {table.size(1)}));
  check_dataset(rows, /*needs_y=*/true);
  const Cadence cadence = Cadence::load(archive.part("cadence"));
  if (!suits_pieces(rows, cadence) || any_true(bridges[0].diff() <= 0) || any_true(bridges[2] <= 0))
    fail("its rows or its gaps are out of order");
  Options options;
  Json settings = archive.info.at("config");
  settings.erase("data");
  apply_config(options, settings);
  Recording model =
      recording_of(std::make_shared<Pieces>(std::move(rows), cadence,
                                            Bridges{bridges[0], {bridges[1], bridges[2]}}, options),
                   std::make_shared<Ensemble>(Ensemble::load(archive.part("ending"), load_kernel)));
  model.config = archive.info.at("config");
  model.record.summary = TrainingSummary::from(archive.info.at("summary"));
  return model;
}

}  // namespace loeve
