package org.lamqtt.phone.rig

import org.junit.runners.model.FrameworkMethod
import org.junit.runners.model.Statement
import org.robolectric.RobolectricTestRunner

/** Marks a test that calls [Scenario.acrossDeath]. It runs twice, and each time gets a new Android. */
annotation class TwoProcesses

class PhoneRunner(
    test: Class<*>,
) : RobolectricTestRunner(test) {
    override fun methodBlock(method: FrameworkMethod): Statement {
        val processes = if (method.getAnnotation(TwoProcesses::class.java) == null) 1 else 2
        val runs = List(processes) { super.methodBlock(method) }
        return object : Statement() {
            override fun evaluate(): Unit = runs.forEach(Statement::evaluate)
        }
    }
}
