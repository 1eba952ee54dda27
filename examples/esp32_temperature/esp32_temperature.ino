// An ESP32 with a DHT22 that tells everyone within 300 m the temperature, every five seconds.
// It needs the Arduino libraries "PubSubClient" and "DHT sensor library".

#include <DHT.h>
#include <PubSubClient.h>
#include <WiFi.h>

#include "notice.h"

const char WIFI_NAME[] = "your network";
const char WIFI_PASSWORD[] = "its password";
const char BROKER[] = "192.168.1.10";
// The login from `lamqtt user add esp32 --role source`. Its name is also the last level of the topic.
const char USER[] = "esp32";
const char PASSWORD[] = "its password";
const char TOPIC[] = "GEOFENCE_DATA/esp32";
const Site SITE = {44.4938, 11.3430, 54, 300};
const int SENSOR_PIN = 4;

DHT sensor(SENSOR_PIN, DHT22);
WiFiClient network;
PubSubClient mqtt(network);

void setup() {
  sensor.begin();
  WiFi.setAutoReconnect(true);
  WiFi.begin(WIFI_NAME, WIFI_PASSWORD);
  mqtt.setServer(BROKER, 1883);
  // The default of 256 bytes has no room for a notice and its topic.
  mqtt.setBufferSize(512);
}

void loop() {
  char payload[400];
  const bool online = WiFi.status() == WL_CONNECTED && (mqtt.connected() || mqtt.connect(USER, USER, PASSWORD));
  if (online && format_notice(payload, sizeof payload, sensor.readTemperature(), SITE)) {
    mqtt.publish(TOPIC, payload);
  }
  mqtt.loop();
  delay(5000);
}
