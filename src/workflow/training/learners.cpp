#include "workflow/training/learners.hpp"

#include "core/fail.hpp"
#include "gp/mean/given_effects.hpp"
#include "models/baselines/learn_baseline.hpp"
#include "models/evolutionary/learn_evolutionary.hpp"
#include "models/field/learn_field.hpp"
#include "models/field/preliminary_field.hpp"
#include "models/known/learn_known.hpp"
#include "models/lattice/learn_lattice.hpp"
#include "models/network/grid_choice.hpp"
#include "models/network/learn_network.hpp"
#include "models/series/learn_series.hpp"
#include "models/series/search/structure_search.hpp"

namespace loeve {
namespace {

/// A spectrum on curves describes how each departs from their mean curve.
Learner about_mean_curve(const Learner& learner) {
  return [learner](TrainingData data, const Context& context) {
    if (data.has_curves) data.mean = with_mean_curve(data, context);
    return learner(data, context);
  };
}

TrainingResult refuse_field(const TrainingData& data, const Context& /*context*/) {
  fail("a spectrum of your own takes one input, but the data have {}", data.rows.inputs());
}

}  // namespace

const Method& method_of(const std::string& family) {
  static const Method kSearch{learn_series, learn_field, /*searches=*/true,
                              /*keeps_calendar=*/true};
  static const std::map<std::string, Method> kMethods = {
      {"auto", kSearch},
      {"mixture", kSearch},
      {"network",
       {.learn = about_mean_curve(learn_network),
        .learn_field = learn_field_network,
        .on_sums = true}},
      {"evolutionary", {.learn = learn_evolutionary, .keeps_calendar = true}},
      {"lattice", {.learn_field = learn_lattice, .searches = true}},
      {"known",
       {.learn = learn_known, .learn_field = learn_known, .on_sums = true, .standardises = false}},
      {"rbf", {learn_baseline}},
      {"nnk", {learn_baseline}},
      {"dkl", {learn_baseline}},
      {"ngsm", {learn_baseline}}};
  return kMethods.at(family);
}

Method method_of(const std::shared_ptr<Spectrum>& spectrum) {
  Method method = method_of("network");
  method.learn = about_mean_curve(std::bind_front(learn_spectrum, spectrum));
  method.learn_field = refuse_field;
  return method;
}

Method method_of(const std::vector<KnownKernel>& axes) {
  Method method = method_of("known");
  method.learn = method.learn_field = std::bind_front(learn_noise, axes);
  return method;
}

Method method_of(const ScaledNetwork& network) {
  Method method = method_of("network");
  method.x = network.x;
  method.learn = about_mean_curve([network](const TrainingData& data, const Context& context) {
    const std::shared_ptr<SpectralNetwork> own = network.for_data(data);
    const auto kernel = std::make_shared<FourierKernel>(own->grid(), own->real_factor());
    Candidate candidate = with_best_noise("network", kernel, data, context);
    candidate.members[0].network = parameters_of(*own, /*seed=*/0);
    TrainingResult learned = only(candidate, data);
    learned.notes["grid"] = describe(own->grid());
    return learned;
  });
  method.learn_field = refuse_field;
  return method;
}

TrainingResult learn(const Method& method, TrainingData data, const Context& context) {
  const bool has_one_input = data.rows.inputs() == 1;
  // The search of a series chooses its own, as it goes.
  if (data.plan.observes && !(has_one_input && method.searches))
    data = has_one_input ? find_structure(data, context).data : observed_field(data, context);
  if (!method.searches) data.mean = given_effects(data);
  return (has_one_input ? method.learn : method.learn_field)(data, context);
}

}  // namespace loeve
