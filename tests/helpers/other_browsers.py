"""Firefox and WebKit, through their WebDrivers. Playwright can drive only its own builds of these."""

import os
import shutil
from pathlib import Path

import pytest


def firefox(downloads):
    from selenium import webdriver

    browser, driver = shutil.which("firefox") or shutil.which("firefox-esr"), shutil.which("geckodriver")
    if not (browser and driver):
        pytest.skip("needs firefox and geckodriver on PATH")
    options = webdriver.FirefoxOptions()
    options.binary_location = shutil.which("firefox-esr") or browser
    options.add_argument("-headless")
    options.set_preference("browser.download.folderList", 2)
    options.set_preference("browser.download.dir", str(downloads))
    options.set_preference("browser.download.alwaysOpenPanel", False)
    return webdriver.Firefox(options, webdriver.FirefoxService(driver))


def webkit(_downloads):
    from selenium import webdriver

    browser = next(Path("/usr/lib").glob("*/webkit2gtk-*/MiniBrowser"), None)
    if not (browser and (driver := shutil.which("WebKitWebDriver")) and os.environ.get("DISPLAY")):
        pytest.skip("needs WebKitWebDriver on PATH, and a display such as xvfb-run gives")
    options = webdriver.WebKitGTKOptions()
    options.binary_location = str(browser)
    options.add_argument("--automation")
    return webdriver.WebKitGTK(options, webdriver.WebKitGTKService(driver))


class Page:
    """As much of a Playwright page as the shared checks use."""

    def __init__(self, driver, path, width):
        self.driver = driver
        driver.set_window_size(width, 1000)
        driver.get(path.as_uri())
        driver.execute_script('window.faults = []; addEventListener("error", (event) => faults.push(event.message))')

    def evaluate(self, code):
        return self.driver.execute_script(f"const found = ({code}); return found instanceof Function ? found() : found")

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def click_at(self, x, y):
        from selenium.webdriver.common.actions.action_builder import ActionBuilder

        actions = ActionBuilder(self.driver, duration=0)
        actions.pointer_action.move_to_location(round(x), round(y)).click()
        actions.perform()

    def type(self, keys):
        self.driver.switch_to.active_element.send_keys(keys)
