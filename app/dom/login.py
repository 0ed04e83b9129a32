"""The password page of ``--basic-auth``."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader
from panel import auth


def use_own_login_page() -> None:
    """Replace Panel's default pages, which drop the model of a share link and call a CDN."""
    templates = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True)
    auth.BASIC_LOGIN_TEMPLATE = auth.LOGOUT_TEMPLATE = templates.get_template("login.html")
