#pragma once

#include "core/json.hpp"
#include "loeve/dataset.hpp"

namespace loeve {

/// The columns, as a model file has them.
Json pack_schema(const Schema& schema);
Schema unpack_schema(const Json& json);

}  // namespace loeve
