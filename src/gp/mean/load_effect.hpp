#pragma once

#include "gp/mean/effect.hpp"

namespace loeve {

std::shared_ptr<const Effect> load_effect(const TensorArchive& archive);

}  // namespace loeve
