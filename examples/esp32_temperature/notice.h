// The payload, apart from any board, so that a test can compile it.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdio>

struct Site {
  double lat;
  double lon;
  double elevation;  // metres
  double radius;     // metres within which people get the reading
};

// Writes the notice for one reading. Returns false if the sensor failed or `size` is too small.
// The notice lasts 60 seconds, so the reading of a sensor that has died does not linger.
inline bool format_notice(char* text, std::size_t size, float celsius, const Site& site) {
  if (!std::isfinite(celsius)) {
    return false;
  }
  const int length = std::snprintf(
      text, size,
      R"({"id":"air","topic":"temperature","title":"Temperature","content":{"celsius":%.2f},"ttl":60,)"
      R"("position":{"lat":%.6f,"lon":%.6f,"alt":%.1f},)"
      R"("region":{"type":"Point","coordinates":[%.6f,%.6f],"radius":%.1f}})",
      static_cast<double>(celsius), site.lat, site.lon, site.elevation, site.lon, site.lat, site.radius);
  return length > 0 && static_cast<std::size_t>(length) < size;
}
