#include "storage/archive_file.hpp"

#include <cstring>

#include "core/fail.hpp"
#include "core/files.hpp"
#include "core/text.hpp"

namespace loeve {

void write_archive(const TensorArchive& archive, const Format& format,
                   const std::filesystem::path& path) {
  Container container{to_text(archive.info), {}};
  std::vector<Tensor> held;
  for (const auto& [name, tensor] : archive.tensors) {
    const Tensor& flat = held.emplace_back(tensor.detach().to(at::kCPU, kReal).contiguous());
    container.arrays[name] = {flat.sizes().vec(),
                              {static_cast<const char*>(flat.data_ptr()), flat.nbytes()}};
  }
  write_file(path, encode(container, format));
}

void read_archive(const std::filesystem::path& path, const Format& format, const char* remedy,
                  const std::function<void(const TensorArchive&)>& use) {
  const std::string bytes = read_file(path);
  const auto refuse = [&](const char* cause) {
    fail("cannot load {}: {}; {}", shown(path.string()), cause, remedy);
  };
  try {
    const Container container = decode(bytes, format);
    TensorArchive archive;
    archive.info = parse_json(container.settings, "its settings");
    for (const auto& [name, array] : container.arrays) {
      const Tensor& tensor = archive.tensors[name] = at::empty(array.shape, kReal);
      if (!array.bytes.empty())
        std::memcpy(tensor.data_ptr(), array.bytes.data(), array.bytes.size());
    }
    use(archive);
  } catch (const InputError& error) {
    refuse(error.what());
  } catch (const Json::exception&) {
    refuse("its settings lack an entry, or have one of the wrong type");
  } catch (const c10::Error&) {
    refuse("its tensors do not fit together");
  }
}

}  // namespace loeve
