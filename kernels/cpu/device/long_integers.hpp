#pragma once

namespace vcgpu {

using i128 = __int128_t;

}  // namespace vcgpu
