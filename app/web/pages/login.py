"""Where a browser gives the token."""

import re
from typing import Annotated

from fastapi import APIRouter, Form, Query, Request, Response
from starlette.responses import RedirectResponse

from ..guards import LOGIN_PATH, Access, cookie_name
from ..rendering import render

router = APIRouter()

Wanted = Annotated[str, Query(alias="next")]


@router.get(LOGIN_PATH)
def login_page(request: Request, wanted: Wanted = "/") -> Response:
    if request.app.state.access.token is None:
        return RedirectResponse("/", 303)
    return render("login.html", wanted=wanted, refused=False)


@router.post(LOGIN_PATH)
def log_in(request: Request, token: Annotated[str, Form()] = "", wanted: Wanted = "/") -> Response:
    access: Access = request.app.state.access
    if not access.is_token(token.strip()):
        return render("login.html", 401, wanted=wanted, refused=True)
    is_ours = re.fullmatch(r"/(?![/\\])[!-~]*", wanted)
    response = RedirectResponse(wanted if is_ours else "/", 303)
    is_https = request.headers.get("origin", "").startswith("https:")
    response.set_cookie(cookie_name(request), access.session, httponly=True, samesite="lax", secure=is_https)
    return response
