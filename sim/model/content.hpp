#pragma once

#include <string>
#include <vector>

#include "paddock/sim/core/units.hpp"
#include "paddock/sim/model/random.hpp"

namespace paddock::sim {

class ParameterReader;

/// A kind of file, with lognormal sizes.
struct ContentType {
  double mean_size = 0;
  double size_deviation = 0;
};

/// Table 1 of the paper, with its kB taken as 1,000 bytes.
inline constexpr ContentType ring_tone_content{8'576.2, 9'347.9};
inline constexpr ContentType game_content{37'928.8, 26'583.3};
inline constexpr ContentType image_content{420'207.5, 21'396.3};
inline constexpr ContentType mp3_content{4'829'330.6, 2'305'508.3};

/// Kinds of file that are equally common.
struct ContentMix {
  std::vector<ContentType> types{mp3_content};

  ByteCount draw_size(Random& random) const;
};

/// Reads `content`, or else `size_mean` and `size_deviation`, after the prefix.
ContentMix read_content(ParameterReader& reader, const std::string& prefix,
                        std::vector<std::string> default_types);

/// Zipf-Mandelbrot popularity: rank r, from 1, is requested in proportion to (r + shift)^-exponent.
struct ZipfPopularity {
  double exponent = 0;
  double shift = 0;

  [[nodiscard]] std::vector<double> weights(std::size_t count) const;
};

/// Reads `zipf_exponent` and `zipf_shift` after the prefix.
ZipfPopularity read_popularity(ParameterReader& reader, const std::string& prefix,
                               ZipfPopularity defaults);

}  // namespace paddock::sim
