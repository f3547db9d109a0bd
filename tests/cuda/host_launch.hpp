// Lets a host compiler build a .cu file, and runs its threads one by one in a given order.
#pragma once

#include <cstddef>
#include <cstring>
#include <utility>

#define __global__
#define __device__

struct Dim3 {
  unsigned x, y;
};
static Dim3 blockIdx, blockDim, threadIdx;

// As cuLaunchKernel does: each parameter is copied from the bytes that its pointer leads to.
template <class T>
T parameter(void* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

template <class... Ts, std::size_t... Is>
void call(void (*kernel)(Ts...), void** arguments, std::index_sequence<Is...>) {
  kernel(parameter<Ts>(arguments[Is])...);
}

template <class... Ts>
void launch(void (*kernel)(Ts...), void** arguments, unsigned blocks, unsigned block,
            const long long* order, long long threads) {
  blockDim = {block, 1};
  for (long long i = 0; i < threads; ++i) {
    threadIdx = {unsigned(order[i] % block), 0};
    blockIdx = {unsigned(order[i] / block % blocks), unsigned(order[i] / block / blocks)};
    call(kernel, arguments, std::index_sequence_for<Ts...>{});
  }
}

#define LAUNCHER(name)                                                                  \
  extern "C" void launch_##name(void** arguments, unsigned blocks, unsigned block,      \
                                const long long* order, long long threads) {            \
    launch(name, arguments, blocks, block, order, threads);                             \
  }
