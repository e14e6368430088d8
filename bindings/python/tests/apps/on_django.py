import os

from django.conf import settings
from django.core.asgi import get_asgi_application
from django.core.wsgi import get_wsgi_application
from django.http import JsonResponse
from django.urls import path
from routes import GUARDS, handle

from countersign_http.django import protect

settings.configure(ROOT_URLCONF=__name__, ALLOWED_HOSTS=["*"], MIDDLEWARE=["django.middleware.csrf.CsrfViewMiddleware"])


def sync_view(request, rest, verified):
    status, answer = handle(verified, request.body, request.headers.get("x-answer"))
    return JsonResponse(answer, status=status)


async def async_view(request, rest, verified):
    return sync_view(request, rest, verified)


view = async_view if os.environ.get("ASYNC_VIEWS") else sync_view
urlpatterns = [path(f"{name}/<path:rest>", protect(guard)(view)) for name, guard in GUARDS.items()]
wsgi, asgi = get_wsgi_application(), get_asgi_application()
