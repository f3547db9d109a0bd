// Integers of 128 bits to and from Python: one as an int, and many as pairs of words, low first.
#pragma once

#include <cstring>

#include "bindings.hpp"
#include "long_integers.hpp"

namespace vcgpu {

inline std::vector<i128> long_integers(const In64& pairs) {
  std::vector<i128> values(pairs.size() / 2);
  std::copy_n(reinterpret_cast<const char*>(pairs.data()), pairs.nbytes(),
              reinterpret_cast<char*>(values.data()));
  return values;
}

using NewPairs = nb::ndarray<nb::numpy, std::uint64_t>;

inline NewPairs to_pairs(std::vector<i128>&& values) {
  auto* owned = new std::vector<i128>(std::move(values));
  nb::capsule owner(owned, [](void* p) noexcept { delete static_cast<std::vector<i128>*>(p); });
  return NewPairs(owned->data(), {owned->size(), 2}, owner);
}

// A class, since nanobind may or may not take __int128 itself for a number.
struct PythonInt {
  i128 value;
};

}  // namespace vcgpu

template <>
struct nanobind::detail::type_caster<vcgpu::PythonInt> {
  NB_TYPE_CASTER(vcgpu::PythonInt, const_name("int"))

  bool from_python(handle source, uint8_t, cleanup_list*) noexcept {
    if (!PyLong_Check(source.ptr())) return false;
    const object high = source >> int_(64);
    const vcgpu::i128 top = PyLong_AsLongLong(high.ptr());
    value = {top * (vcgpu::i128(1) << 64) + PyLong_AsUnsignedLongLongMask(source.ptr())};
    return true;
  }

  static handle from_cpp(vcgpu::PythonInt own, rv_policy, cleanup_list*) noexcept {
    const object high = int_(vcgpu::i64(own.value >> 64)) << int_(64);
    return (high + int_(vcgpu::u64(own.value))).release();
  }
};
