//! The manifest, the resources and their `R` classes, which Gradle would otherwise make.

use std::fs;
use std::path::{Path, PathBuf};

use super::{Java, Libraries, cached, project};
use crate::process::{Result, command, files, root, run};
use crate::system;

const FRAMEWORK: &str = "/usr/share/android-framework-res/framework-res.apk";

/// What the project that Tauri generates adds to our manifest.
const SDKS: &str = r#"<uses-sdk android:minSdkVersion="26" android:targetSdkVersion="37" /><application"#;
const ACTIVITY: &str = r#"
    <activity android:name=".MainActivity" android:exported="true" android:launchMode="singleTask"
        android:theme="@style/Theme.AppCompat.DayNight.NoActionBar">
        <intent-filter>
            <action android:name="android.intent.action.MAIN" />
            <category android:name="android.intent.category.LAUNCHER" />
        </intent-filter>
    </activity>
</application>"#;

/// Returns a folder for the class path, with the `R` classes and the file that leads Robolectric to the rest.
pub fn build(java: &Java, libraries: &Libraries) -> Result<PathBuf> {
    let mut inputs = files(&project().join("src/main"), "xml")?;
    inputs.push(root().join(file!()));
    cached("resources", &inputs, |folder| {
        system::install(&["aapt", "android-framework-res"])?;
        let manifest = folder.join("AndroidManifest.xml");
        let package = folder.join("resources.apk");
        fs::write(&manifest, merged_manifest()?)?;

        let mut link = command("aapt2");
        link.args(["link", "--auto-add-overlay", "-I", FRAMEWORK]);
        link.arg("--manifest").arg(&manifest).arg("-o").arg(&package).arg("--java").arg(folder);
        for (index, library) in libraries.with_resources()?.into_iter().chain([project().join("src/main")]).enumerate()
        {
            let compiled = folder.join(format!("{index}.zip"));
            compile(&library.join("res"), &compiled)?;
            link.arg("-R").arg(compiled).arg("--extra-packages").arg(package_name(&library)?);
        }
        run(&mut link)?;
        run(java
            .command("javac")
            .args(["--release", "17", "-nowarn", "-encoding", "UTF-8"])
            .args(files(folder, "java")?))?;

        let config = folder.join("com/android/tools");
        fs::create_dir_all(&config)?;
        let lines = [
            format!("android_merged_manifest={}", manifest.display()),
            format!("android_resource_apk={}", package.display()),
            "android_custom_package=org.lamqtt.nearcast".into(),
        ];
        Ok(fs::write(config.join("test_config.properties"), lines.join("\n"))?)
    })
}

fn merged_manifest() -> Result<String> {
    let ours = fs::read_to_string(project().join("src/main/AndroidManifest.xml"))?;
    // Debian's resources are those of SDK 29, which has neither of these.
    let known: Vec<_> = ours.lines().filter(|line| !line.contains("<property ")).collect();
    let known = known.join("\n").replace("|specialUse", "");
    let named = known.replace("<manifest ", r#"<manifest package="org.lamqtt.nearcast" "#);
    Ok(named.replace("<application", SDKS).replace("</application>", ACTIVITY))
}

fn compile(resources: &Path, compiled: &Path) -> Result {
    // AndroidX names one attribute that is newer than SDK 29.
    for file in files(resources, "xml")? {
        let text = fs::read_to_string(&file)?;
        if text.contains("android:lStar") {
            fs::write(file, text.replace(r#"<attr name="android:lStar"/>"#, ""))?;
        }
    }
    run(command("aapt2").args(["compile", "--no-crunch", "--dir"]).arg(resources).arg("-o").arg(compiled))
}

/// Ours is the only library whose manifest leaves this to Gradle.
fn package_name(library: &Path) -> Result<String> {
    let manifest = fs::read_to_string(library.join("AndroidManifest.xml"))?;
    let name = manifest.split_once("package=\"").and_then(|(_, rest)| rest.split('"').next());
    Ok(name.unwrap_or("org.lamqtt.phone").into())
}
