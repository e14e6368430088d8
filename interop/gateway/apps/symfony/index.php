<?php
// Each guarded handler answers with its own route, and with what the gateway said.

use Symfony\Component\HttpFoundation\{JsonResponse, Request};
use Symfony\Component\Routing\{RequestContext, Route, RouteCollection};
use Symfony\Component\Routing\Exception\ResourceNotFoundException;
use Symfony\Component\Routing\Matcher\UrlMatcher;

require 'Symfony/Component/HttpFoundation/autoload.php';
require 'Symfony/Component/Routing/autoload.php';

$routes = new RouteCollection();
$routes->add('/hook', new Route('/hook'));
$routes->add('/api/*', new Route('/api/orders/{name}', ['name' => '']));

Request::enableHttpMethodParameterOverride();
$request = Request::createFromGlobals();
try {
    $found = (new UrlMatcher($routes, (new RequestContext())->fromRequest($request)))->matchRequest($request);
    $response = new JsonResponse([
        'handler' => $found['_route'],
        'method' => $request->getMethod(),
        'route' => $request->headers->get('X-Countersign-Route'),
    ]);
} catch (ResourceNotFoundException) {
    $response = new JsonResponse(null, 404);
}
$response->send();
