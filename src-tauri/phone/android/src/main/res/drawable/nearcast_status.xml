<vector xmlns:android="http://schemas.android.com/apk/res/android"
    android:width="24dp"
    android:height="24dp"
    android:viewportWidth="24"
    android:viewportHeight="24">
    <path android:fillColor="#FFFFFF" android:pathData="M9,12a3,3 0,1 0,6 0a3,3 0,1 0,-6 0" />
    <path
        android:pathData="M7.8,16.2a6,6 0,0 1,0 -8.4M16.2,7.8a6,6 0,0 1,0 8.4M4.9,19.1a10,10 0,0 1,0 -14.2M19.1,4.9a10,10 0,0 1,0 14.2"
        android:strokeColor="#FFFFFF"
        android:strokeLineCap="round"
        android:strokeWidth="1.8" />
</vector>
