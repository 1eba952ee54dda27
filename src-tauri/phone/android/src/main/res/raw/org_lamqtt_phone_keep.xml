<?xml version="1.0" encoding="utf-8"?>
<!-- The icon is looked up by name, which the resource shrinker cannot see. -->
<resources xmlns:tools="http://schemas.android.com/tools" tools:keep="@drawable/nearcast_status" />
