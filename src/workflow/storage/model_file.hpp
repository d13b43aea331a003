#pragma once

#include <string>
#include "loeve/fit.hpp"

namespace loeve {

/// The bytes of a model file, and the model in such bytes. `source` names them in messages.
std::string encode_model(const Fit& fit);
Fit decode_model(std::string_view bytes, const std::string& source);

}  // namespace loeve
