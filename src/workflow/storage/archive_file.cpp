#include "workflow/storage/archive_file.hpp"

#include <cstring>

#include <fstream>
#include "core/fail.hpp"
#include "core/files.hpp"
#include "core/text.hpp"

namespace loeve {

std::string encode_archive(const TensorArchive& archive, const Format& format) {
  Container container{to_text(archive.info), {}};
  std::vector<Tensor> held;
  for (const auto& [name, tensor] : archive.tensors) {
    const Tensor& flat = held.emplace_back(tensor.detach().to(at::kCPU, kReal).contiguous());
    container.arrays[name] = {flat.sizes().vec(),
                              {static_cast<const char*>(flat.data_ptr()), flat.nbytes()}};
  }
  return encode(container, format);
}

void write_archive(const TensorArchive& archive, const Format& format,
                   const std::filesystem::path& path) {
  write_file(path, encode_archive(archive, format));
}

void read_archive(const std::filesystem::path& path, const Format& format, const char* remedy,
                  const ArchiveUser& use) {
  // A large file of another kind is refused by its first bytes, which then stand for it.
  std::string start(9, '\0');
  std::error_code error;
  const bool is_other = is_regular_file(path, error) &&
                        std::ifstream(path, std::ios::binary).read(start.data(), 9) &&
                        start.back() != '{';
  decode_archive(is_other ? start : read_file(path), path.string(), format, remedy, use);
}

void decode_archive(std::string_view bytes, const std::string& source, const Format& format,
                    const char* remedy, const ArchiveUser& use) {
  const auto refuse = [&](const char* cause) {
    fail("cannot load {}: {}; {}", shown(source), cause, remedy);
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
    use(archive, container.version);
  } catch (const InputError& error) {
    refuse(error.what());
  } catch (const Json::exception&) {
    refuse("its settings lack an entry, or have one of the wrong type");
  } catch (const c10::Error&) {
    refuse("its tensors do not fit together");
  }
}

}  // namespace loeve
