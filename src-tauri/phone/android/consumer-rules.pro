# Rust finds these by name, which the shrinker cannot see.
-keep class org.lamqtt.phone.Core { *; }
-keep interface org.lamqtt.phone.Host { *; }
-keepclassmembers class * implements org.lamqtt.phone.Host {
    public void request(java.lang.String);
    public java.lang.String readSecret();
    public void writeSecret(java.lang.String);
}
